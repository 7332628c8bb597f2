import type { ComponentType, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { needsLogin, setAuthorization } from './api/client.js';
import { readServer, type ServerState } from './api/resources.js';
import { ExplorePage } from './explore/explore-page.js';
import { Login } from './login.js';
import { ManagePage } from './manage/manage-page.js';
import type { PageProps } from './page.js';
import { Icon, type IconName, Logo } from './parts/icons.js';
import { Failure, Loading } from './parts/states.js';
import { linkTo, place } from './place.js';
import { ProfilerPage } from './profiler/profiler-page.js';
import { clearHistory } from './query/history.js';
import { QueryPage } from './query/query-page.js';
import { ReferencePage } from './reference/reference-page.js';
import { ServerPage } from './server/server-page.js';
import { useSignal } from './signal.js';
import { theme, toggleTheme } from './theme.js';
import { useLoad } from './use-load.js';

const DEFAULT_DATABASE = 'sydra';
/** New databases, and a lost connection, are noticed this soon. */
const POLL_MS = 10_000;

const PAGES: readonly { id: IconName; title: string; View: ComponentType<PageProps> }[] = [
  { id: 'explore', title: 'Explore', View: ExplorePage },
  { id: 'query', title: 'Query', View: QueryPage },
  { id: 'manage', title: 'Manage', View: ManagePage },
  { id: 'server', title: 'Server', View: ServerPage },
  { id: 'profiler', title: 'Profiler', View: ProfilerPage },
  { id: 'api', title: 'API', View: ReferencePage },
];

export function App(): VNode {
  return useSignal(needsLogin) ? <Login /> : <Connected />;
}

function Connected(): VNode {
  const { value, error, reload } = useLoad(readServer, [], POLL_MS);
  if (value) return <Shell server={value} />;
  return (
    <main class="centered">{error ? <Failure error={error} retry={reload} /> : <Loading />}</main>
  );
}

function logOut(): void {
  setAuthorization(null);
  clearHistory();
  history.replaceState(null, '', '#/');
  location.reload();
}

function Shell({ server }: { server: ServerState }): VNode {
  const { page, params } = useSignal(place);
  const { id, title, View } = PAGES.find((each) => each.id === page) ?? PAGES[0];
  const database = params.db ?? DEFAULT_DATABASE;
  const other = useSignal(theme) === 'dark' ? 'light' : 'dark';
  useEffect(() => {
    document.title = `${title} · SydraDB`;
    scrollTo({ top: 0 });
  }, [title]);

  return (
    <>
      <button class="skip" onClick={() => document.querySelector('main')?.focus()}>
        Skip to content
      </button>
      <header class="top">
        <a class="brand" href={linkTo('explore')} aria-label="SydraDB">
          <Logo />
          <span>SydraDB</span>
        </a>
        <nav aria-label="Pages">
          {PAGES.map((each) => (
            <a
              key={each.id}
              href={linkTo(each.id)}
              aria-current={each.id === id ? 'page' : undefined}
            >
              <Icon name={each.id} />
              {each.title}
            </a>
          ))}
        </nav>
        <label class="database">
          <Icon name="database" />
          <select
            aria-label="Database"
            value={database}
            onChange={({ currentTarget }) =>
              (location.hash = linkTo(id, { db: currentTarget.value }))
            }
          >
            {[...new Set([...server.databases, database])].map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </label>
        <button
          class="quiet square"
          aria-label={`Use the ${other} theme`}
          title={`Use the ${other} theme`}
          onClick={toggleTheme}
        >
          <Icon name={other} />
        </button>
        {server.has_credentials && (
          <button
            class="quiet user"
            aria-label={`Log out ${server.user}`}
            title="Log out"
            onClick={logOut}
          >
            <span>{server.user}</span>
            <Icon name="leave" />
          </button>
        )}
      </header>
      <main class={`page ${id}`} tabIndex={-1}>
        <View key={database} server={server} database={database} params={params} />
      </main>
    </>
  );
}
