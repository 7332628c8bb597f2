import { SqlState, type SqlStateCode, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { Store, Transaction } from '../../storage/store.js';
import type { SettingChange, TransactionControl } from '../tree/statement.js';
import type { Settings, SettingsMark } from './settings.js';

export type TransactionStatus = 'idle' | 'open' | 'failed';

interface Savepoint {
  readonly name: string;
  readonly changes: number;
  readonly settings: SettingsMark;
}

interface Current {
  readonly transaction: Transaction;
  readonly startUs: number;
  readonly savepoints: Savepoint[];
  /** Whether a statement has read or written, which fixes the isolation level. */
  started: boolean;
}

const MODES = ['transaction_isolation', 'transaction_read_only'];

/** A connection's transaction: the block between BEGIN and COMMIT, or else that of one request. */
export class TransactionBlock {
  status: TransactionStatus = 'idle';
  private state: Current | null = null;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly listener: {
      warn(code: SqlStateCode, message: string): void;
      ended(committed: boolean): void;
    },
  ) {}

  get transaction(): Transaction {
    return this.current.transaction;
  }

  get startUs(): number {
    return this.current.startUs;
  }

  get openSinceUs(): number | null {
    return this.state?.startUs ?? null;
  }

  /** The transaction, for a statement that is about to read or write. */
  use(): Transaction {
    const { current } = this;
    const repeatable = this.settings.get('transaction_isolation') === 'repeatable read';
    if (!current.started)
      current.transaction.isolation = repeatable ? 'repeatable read' : 'read committed';
    current.started = true;
    return current.transaction;
  }

  changeSetting({ name, value, local }: SettingChange): void {
    const isIsolation = name.toLowerCase() === 'transaction_isolation';
    if (isIsolation && this.current.started && value?.toLowerCase() !== this.settings.get(name)) {
      throw new SydraError(
        SqlState.activeSqlTransaction,
        'SET TRANSACTION ISOLATION LEVEL must be called before any query',
      );
    }
    this.settings.set(name, value, local);
  }

  /** Returns the command tag. */
  async control(control: TransactionControl): Promise<string> {
    switch (control.action) {
      case 'begin':
        if (this.status === 'open')
          this.listener.warn(
            SqlState.activeSqlTransaction,
            'there is already a transaction in progress',
          );
        this.start();
        for (const mode of control.modes) this.changeSetting(mode);
        this.status = 'open';

        return control.tag;
      case 'commit':
      case 'rollback':
        return this.finishBlock(
          control.action === 'commit' && this.status !== 'failed',
          control.chain,
        );
      default:
        return this.savepoint(control.action, control.name);
    }
  }

  /** Commits the statements that ran outside BEGIN and COMMIT. */
  async finishRequest(): Promise<void> {
    if (this.status === 'idle') await this.commit();
  }

  /** After any error. A block lets go of its rows at once, and then awaits its ROLLBACK. */
  fail(): void {
    if (this.status === 'idle') return this.rollback();
    this.status = 'failed';
    this.transaction.rollbackTo(this.current.savepoints.at(-1)?.changes ?? 0);
  }

  rollback(): void {
    this.take()?.rollback();
    this.end(false);
  }

  private get current(): Current {
    return this.start();
  }

  private start(): Current {
    return (this.state ??= {
      transaction: this.store.begin(),
      startUs: Date.now() * 1000,
      savepoints: [],
      started: false,
    });
  }

  private end(committed: boolean): void {
    this.settings.endTransaction(committed);
    this.listener.ended(committed);
  }

  private take(): Transaction | undefined {
    const transaction = this.state?.transaction;
    this.state = null;
    this.status = 'idle';
    return transaction;
  }

  private async commit(): Promise<void> {
    let committed = false;
    try {
      await this.take()?.commit();
      committed = true;
    } finally {
      this.end(committed);
    }
  }

  private async finishBlock(commit: boolean, chain: boolean): Promise<string> {
    const tag = commit ? 'COMMIT' : 'ROLLBACK';
    if (this.status === 'idle' && chain) throw outsideBlock(`${tag} AND CHAIN`);
    if (this.status === 'idle')
      this.listener.warn(SqlState.noActiveSqlTransaction, 'there is no transaction in progress');
    const modes = MODES.map((name) => ({
      name,
      value: this.settings.get(name) ?? null,
      local: true,
    }));
    if (commit) await this.commit();
    else this.rollback();
    if (chain) await this.control({ action: 'begin', modes, tag });
    return tag;
  }

  private savepoint(action: 'savepoint' | 'release' | 'rollbackTo', name: string): string {
    const tag = { savepoint: 'SAVEPOINT', release: 'RELEASE', rollbackTo: 'ROLLBACK' }[action];
    if (this.status === 'idle')
      throw outsideBlock(
        action === 'savepoint' ? tag : `${tag} ${action === 'release' ? '' : 'TO '}SAVEPOINT`,
      );
    const { savepoints, transaction } = this.current;
    if (action === 'savepoint') {
      if (savepoints.length >= LIMITS.savepoints)
        throw limitExceeded('the number of savepoints', LIMITS.savepoints);
      savepoints.push({ name, changes: transaction.savepoint(), settings: this.settings.mark() });
      return tag;
    }
    const index = savepoints.findLastIndex((each) => each.name === name);
    if (index < 0)
      throw new SydraError(
        SqlState.invalidSavepointSpecification,
        `savepoint "${name}" does not exist`,
      );
    if (action === 'rollbackTo') {
      transaction.rollbackTo(savepoints[index].changes);
      this.settings.restore(savepoints[index].settings);
      this.status = 'open';
    }
    savepoints.length = action === 'release' ? index : index + 1;
    return tag;
  }
}

function outsideBlock(statement: string): SydraError {
  return new SydraError(
    SqlState.noActiveSqlTransaction,
    `${statement} can only be used in transaction blocks`,
  );
}
