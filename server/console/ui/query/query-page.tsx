import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { ApiError } from '../api/client.js';
import type { Language } from '../api/statements.js';
import type { PageProps } from '../page.js';
import { CopyButton, Segments } from '../parts/controls.js';
import { Icon } from '../parts/icons.js';
import { changeParams, linkTo, type Params } from '../place.js';
import { useLoad } from '../use-load.js';
import type { Fault } from './code-mirror.js';
import { Editor } from './editor.js';
import { HistoryDialog } from './history-dialog.js';
import { mayHoldSecret, remember, type Statement } from './history.js';
import { Results } from './results.js';
import { type Run, useRun } from './use-run.js';
import { readVocabulary } from './vocabulary.js';

const LANGUAGES = [
  ['sql', 'SQL'],
  ['sydraql', 'sydraQL'],
] as const;

/** What was being written, kept while the user looks at another page. */
let lastDraft: Statement = { language: 'sql', text: '' };

function paramsOf({ language, text }: Statement): Params {
  return { lang: language === 'sql' ? undefined : language, q: text };
}

function faultOf(run: Run | undefined, text: string): Fault | undefined {
  if (run?.state !== 'failed' || run.text !== text || !(run.error instanceof ApiError))
    return undefined;
  const {
    body: { span },
    message,
  } = run.error;
  return span && { ...span, message };
}

export function QueryPage({ database, params }: PageProps): VNode {
  const [draft, setDraft] = useState(lastDraft);
  const [showsHistory, setShowsHistory] = useState(false);
  const { last, start, cancel } = useRun(database);
  const vocabulary = useLoad((signal) => readVocabulary(database, signal), []);
  const inAddress = useRef<Params>({});
  lastDraft = draft;

  // Anyone can send a link, so what it holds runs only if it changes nothing.
  useEffect(() => {
    const { q: text, lang } = params;
    if (!text || (inAddress.current.q === text && inAddress.current.lang === lang)) return;
    inAddress.current = params;
    // The editor has only this line ending, and an error's place must fit its text.
    const linked = {
      language: lang === 'sydraql' ? lang : 'sql',
      text: text.replace(/\r\n?/g, '\n'),
    } as const;
    setDraft(linked);
    start(linked, false);
  }, [params.q, params.lang]);

  useEffect(() => {
    if (last?.state === 'done' && /^(CREATE|ALTER|DROP)/.test(last.answer.tag)) vocabulary.reload();
  }, [last]);

  const isRunning = last?.state === 'running';
  const runText = (text: string): void => {
    if (text.trim() === '' || isRunning) return;
    const statement = { ...draft, text };
    inAddress.current = mayHoldSecret(text) ? { q: undefined } : paramsOf(statement);
    changeParams(inAddress.current, 'replace');
    remember(statement);
    start(statement, true);
  };
  const link = (): string =>
    new URL(linkTo('query', { ...paramsOf(draft), view: params.view }), location.href).href;

  return (
    <div class="stack">
      <h1 class="unseen">Query</h1>
      <section class="card" aria-label="Editor">
        <div class="toolbar">
          <Segments<Language>
            label="Language"
            options={LANGUAGES}
            value={draft.language}
            onChange={(language) => setDraft({ ...draft, language })}
          />
          <div class="row pushed">
            <button onClick={() => setShowsHistory(true)}>
              <Icon name="history" />
              History
            </button>
            <CopyButton label="Copy link" icon="link" text={link} />
            <button
              class={isRunning ? 'danger' : 'primary'}
              title="Ctrl+Enter"
              onClick={isRunning ? cancel : () => runText(draft.text)}
            >
              <Icon name={isRunning ? 'stop' : 'play'} />
              {isRunning ? 'Cancel' : 'Run'}
            </button>
          </div>
        </div>
        <Editor
          {...draft}
          vocabulary={vocabulary.value}
          fault={faultOf(last, draft.text)}
          onRun={runText}
          onChange={(text) => setDraft((old) => ({ ...old, text }))}
        />
      </section>
      <Results
        database={database}
        run={last}
        view={params.view}
        example={vocabulary.value?.tables.at(0)?.quoted}
      />
      {showsHistory && <HistoryDialog onPick={setDraft} onClose={() => setShowsHistory(false)} />}
    </div>
  );
}
