// Most of the console's size is here, and so it is loaded when the editor first shows.
import {
  acceptCompletion,
  autocompletion,
  closeCompletion,
  completionKeymap,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { PostgreSQL, SQLDialect } from '@codemirror/lang-sql';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { Compartment } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import type { Language } from '../api/statements.js';
import { complete, SYDRAQL_KEYWORDS } from './completion.js';
import type { Vocabulary } from './vocabulary.js';

/** PostgreSQL's own list has words such as `value` and `usage`, which are far more often columns. */
const DIALECTS: Record<Language, SQLDialect> = {
  sql: SQLDialect.define({
    ...PostgreSQL.spec,
    types: '',
    keywords: `${SYDRAQL_KEYWORDS} all alter begin case cast commit create cross distinct drop else end \
except exists filter full grant having if ilike inner intersect interval join lateral left like \
materialized on outer over partition recursive refresh returning revoke right rollback set show table \
then to truncate union update using view when with within`,
  }),
  sydraql: SQLDialect.define({ keywords: SYDRAQL_KEYWORDS, operatorChars: '*+-%<>!=&|~/' }),
};

/** Left to itself, Chromium styles text that replaces coloured text, which the content policy refuses. */
const plainReplacement = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== 'insertText' || data === null || view.state.selection.main.empty)
      return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: 'input.type' });
    return true;
  },
});

export interface EditorState {
  readonly text: string;
  readonly language: Language;
  readonly vocabulary: Vocabulary | undefined;
  readonly onChange: (text: string) => void;
  readonly onRun: (text: string) => void;
}

export interface Fault {
  readonly start: number;
  readonly end: number;
  readonly message: string;
}

export class CodeEditor {
  private readonly view: EditorView;
  private readonly dialect = new Compartment();

  constructor(parent: HTMLElement, current: () => EditorState) {
    const run = (view: EditorView): boolean => {
      closeCompletion(view);
      current().onRun(view.state.doc.toString());
      return true;
    };
    this.view = new EditorView({
      parent,
      doc: current().text,
      extensions: [
        EditorView.cspNonce.of(document.querySelector<HTMLElement>('link[nonce]')?.nonce ?? ''),
        EditorView.contentAttributes.of({ 'aria-label': 'Statement' }),
        EditorView.lineWrapping,
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (docChanged) current().onChange(state.doc.toString());
        }),
        // Tab is taken only while a completion is on offer, so it never traps the keyboard.
        keymap.of([
          { key: 'Mod-Enter', run },
          { key: 'Tab', run: acceptCompletion },
          // Enter starts a line, even after a word that some completion begins with.
          ...completionKeymap.filter(({ key }) => key !== 'Enter'),
          ...defaultKeymap,
          ...historyKeymap,
        ]),
        this.dialect.of(DIALECTS[current().language]),
        autocompletion({
          icons: false,
          defaultKeymap: false,
          override: [
            (context) => {
              const { language, vocabulary = { tables: [], functions: [] } } = current();
              return complete(context, language, vocabulary);
            },
          ],
        }),
        syntaxHighlighting(classHighlighter),
        placeholder('Write a statement, then press Ctrl+Enter'),
        plainReplacement,
        lineNumbers(),
        bracketMatching(),
        history(),
      ],
    });
  }

  setText(text: string): void {
    const { doc } = this.view.state;
    if (doc.toString() !== text)
      this.view.dispatch({ changes: { from: 0, to: doc.length, insert: text } });
  }

  setLanguage(language: Language): void {
    this.view.dispatch({ effects: this.dialect.reconfigure(DIALECTS[language]) });
  }

  /** SQL's errors give only where they start, so such a one takes the token that is there. */
  setFault(fault: Fault | undefined): void {
    const { state } = this.view;
    const { length } = state.doc;
    const diagnostics = (fault ? [fault] : []).map(({ start, end, message }) => {
      const from = Math.max(0, Math.min(start, length - 1));
      const [token] = /^(?:[\p{L}\p{N}_.]+|"[^"]*"|'[^']*'|)/u.exec(
        state.sliceDoc(from, from + 200),
      ) ?? [''];
      const to = Math.min(length, end - start > 1 ? end : from + Math.max(token.length, 1));
      return { from, to, message, severity: 'error' as const };
    });
    this.view.dispatch(setDiagnostics(state, diagnostics));
  }

  destroy(): void {
    this.view.destroy();
  }
}
