import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { SettingSummary } from '../../catalog/system/system-catalog.js';
import { findTimeZone, type TimeZone, UTC } from '../../catalog/time/time-zone.js';
import { findSetting, SETTING_DEFINITIONS, unknownSetting } from './setting-definitions.js';

/** Values by lower-case name. A map is replaced rather than changed, so that it can be kept. */
type Values = ReadonlyMap<string, string>;

export type SettingsMark = readonly [pending: Values, current: Values];

/** The modes of one transaction, each of which starts out as the setting `default_` and its name. */
const TRANSACTION_MODE = /^transaction_(isolation|read_only|deferrable)$/;

/** A connection's run-time settings, which roll back with its transaction. */
export class Settings {
  /** What RESET goes back to: the values that the client connected with. */
  private initial: Values = new Map();
  /** As the last transaction left them; as this one would; and with SET LOCAL on top. */
  private committed: Values = this.initial;
  private pending: Values = this.initial;
  private current: Values = this.initial;
  /** Every statement asks for several, which are mostly at their defaults. */
  private found = { values: this.current, byName: new Map<string, string>() };
  private zone = { name: 'UTC', value: UTC };

  constructor(startup: Iterable<readonly [name: string, value: string]> = []) {
    for (const [name, value] of startup) this.set(name, value, false);
    this.initial = this.committed = this.current;
  }

  /** Changes whenever any value may have. */
  get version(): unknown {
    return this.current;
  }

  get timeZone(): TimeZone {
    const name = this.current.get('timezone') ?? 'UTC';
    if (name !== this.zone.name) this.zone = { name, value: findTimeZone(name) ?? UTC };
    return this.zone.value;
  }

  get(name: string): string | undefined {
    if (this.found.values !== this.current)
      this.found = { values: this.current, byName: new Map() };
    const { byName } = this.found;
    let value = byName.get(name);
    if (value !== undefined) return value;
    const key = name.toLowerCase();
    value =
      this.current.get(key) ??
      (TRANSACTION_MODE.test(key) ? this.get(`default_${key}`) : findSetting(key)?.initial);
    if (value !== undefined && key === name) byName.set(name, value);
    return value;
  }

  /** Gives a read-only setting its value for this connection, before any statement. */
  fix(name: string, value: string): void {
    this.initial =
      this.committed =
      this.pending =
      this.current =
        new Map(this.initial).set(name, value);
  }

  summaries(): SettingSummary[] {
    return SETTING_DEFINITIONS.map((definition) => ({
      definition,
      value: this.get(definition.name) ?? '',
      resetValue: this.initial.get(definition.name.toLowerCase()) ?? definition.initial,
    }));
  }

  mark(): SettingsMark {
    return [this.pending, this.current];
  }

  restore(mark: SettingsMark): void {
    [this.pending, this.current] = mark;
  }

  /** `null` resets. A name with a dot is the application's own, and takes any value. */
  set(name: string, value: string | null, local: boolean): void {
    const key = name.toLowerCase();
    if (key === 'role' || key === 'session_authorization') {
      // A connection never leaves its role, so a return to it has nothing to do.
      if (value === null || value === 'none') return;
      throw unsupported(`SET ${key.replace('_', ' ').toUpperCase()}`);
    }
    const definition = findSetting(name);
    if (definition === undefined && !name.includes('.')) throw unknownSetting(name);
    if (definition !== undefined && definition.accept === undefined) {
      throw new SydraError(
        SqlState.cantChangeRuntimeParam,
        `parameter "${name}" cannot be changed`,
      );
    }
    if (!this.current.has(key) && this.current.size >= LIMITS.settings) {
      throw limitExceeded('the number of settings', LIMITS.settings);
    }
    const accepted =
      value === null
        ? (this.initial.get(key) ?? definition?.initial ?? '')
        : definition === undefined
          ? value
          : definition.accept?.(value, definition.name);
    if (accepted === undefined) {
      const message = `invalid value for parameter "${definition?.name}": "${value}"`;
      throw new SydraError(SqlState.invalidParameterValue, message);
    }
    this.current = new Map(this.current).set(key, accepted);
    if (!local && !TRANSACTION_MODE.test(key))
      this.pending = new Map(this.pending).set(key, accepted);
  }

  resetAll(): void {
    this.current = this.pending = this.initial;
  }

  endTransaction(commit: boolean): void {
    if (commit) this.committed = this.pending;
    this.current = this.pending = this.committed;
  }
}
