import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatTime } from '../format.js';
import { Dialog } from '../parts/dialog.js';
import { Empty } from '../parts/states.js';
import { clearHistory, readHistory, type Statement } from './history.js';

export function HistoryDialog({
  onPick,
  onClose,
}: {
  onPick: (statement: Statement) => void;
  onClose: () => void;
}): VNode {
  const [entries, setEntries] = useState(readHistory);
  const clear = (): void => {
    clearHistory();
    setEntries([]);
  };
  return (
    <Dialog title="History" onClose={onClose}>
      {(close) => (
        <>
          {entries.length === 0 && (
            <Empty icon="history" title="No statements yet">
              Those that you run are kept in this browser.
            </Empty>
          )}
          <ul class="history">
            {entries.map((entry, i) => (
              <li key={i}>
                <button
                  class="quiet"
                  onClick={() => {
                    close();
                    onPick(entry);
                  }}
                >
                  <code>{entry.text}</code>
                  <small class="muted">
                    {entry.language === 'sql' ? 'SQL' : 'sydraQL'} · {formatTime(entry.time)} UTC
                  </small>
                </button>
              </li>
            ))}
          </ul>
          <div class="row end">
            <button disabled={entries.length === 0} onClick={clear}>
              Clear
            </button>
            <button onClick={close}>Close</button>
          </div>
        </>
      )}
    </Dialog>
  );
}
