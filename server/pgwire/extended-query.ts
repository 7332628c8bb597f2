import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { typeByOid } from '../../catalog/types/index.js';
import { plainReaderFor } from '../../catalog/types/plain-values.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import { decodeUtf8 } from '../../catalog/types/utf8.js';
import type { ResultColumn, Rows } from '../../query/engine.js';
import { Cursor } from '../../query/session/cursors.js';
import { type NamedStatement, selected } from '../../query/session/outcome.js';
import type { Session } from '../../query/session/session.js';
import { readSql } from '../../query/statistics/statement-text.js';
import { StageProfile } from '../../query/statistics/trace.js';
import { type Message, type MessageReader, protocolViolation } from './message-reader.js';
import type { MessageWriter } from './message-writer.js';
import { Portal } from './portal.js';

/** What Bind makes. The statement starts at the first Execute. */
interface Binding extends NamedStatement {
  readonly parameters: readonly Value[];
  readonly binary: readonly boolean[];
  portal: Portal | null;
}

/** Parse, Bind, Describe, Execute and Close, with the statements and portals that they name. */
export class ExtendedQuery {
  /** The text that the message being handled is about, which an error's position refers to. */
  sql = '';

  private readonly bindings = new Map<string, Binding>();
  /**
   * The named portal of a query is one of the session's cursors, so FETCH, MOVE and CLOSE take it,
   * just as Describe, Execute and Close take a cursor that DECLARE made.
   */
  private readonly boundCursors = new WeakMap<Cursor, Pick<Binding, 'sql' | 'binary'>>();

  constructor(
    private readonly session: Session,
    private readonly reader: MessageReader,
    private readonly writer: MessageWriter,
  ) {}

  parse(message: Message): void {
    const [name, sql] = [message.text(), message.text()];
    const declared = message.list(() => declaredType(message.int32()));
    message.end();
    this.sql = sql;
    this.session.statements.add(name, () => {
      const statements = readSql(sql);
      if (statements.length > 1)
        throw new SydraError(
          SqlState.syntaxError,
          'cannot insert multiple commands into a prepared statement',
        );
      if (statements.length === 0) return { sql, prepared: null };
      const { statement, nodeTypes, text } = statements[0]();
      this.session.engine.usage.countTranslated(nodeTypes);
      return { sql, prepared: this.session.prepare(statement, declared, text) };
    });
    this.writer.message('1');
  }

  async bind(message: Message): Promise<void> {
    const [name, statementName] = [message.text(), message.text()];
    const formats = message.list(() => message.int16());
    const raw = message.list(() => {
      const sizeBytes = message.int32();
      return sizeBytes === -1 ? null : { start: message.skip(sizeBytes), sizeBytes };
    });
    const resultFormats = message.list(() => message.int16());
    message.end();

    const { sql, prepared } = this.statement(statementName);
    if (prepared !== null) this.session.checkUsable(prepared.statement);
    const types = prepared?.parameterTypes ?? [];
    if (raw.length !== types.length) {
      throw protocolViolation(
        `bind message supplies ${raw.length} parameters, but prepared statement "${statementName}" requires ${types.length}`,
      );
    }
    const context = this.session.context();
    const parameters = binaryFlags(formats, raw.length, 'parameter').map((isBinary, i): Value => {
      const place = raw[i];
      if (place === null) return null;
      const { source } = message;
      const { start } = place;
      const end = start + place.sizeBytes;
      if (isBinary) return types[i].receive(source.subarray(start, end));
      const plain = plainReaderFor(types[i], context)?.(source, start, end) ?? NaN;
      return Number.isNaN(plain) ? types[i].parse(decodeUtf8(source, start, end), context) : plain;
    });
    const binary = binaryFlags(
      prepared?.columns ? resultFormats : [],
      prepared?.columns?.length ?? 0,
      'result',
    );

    if (name === '' && this.bindings.has(name)) await this.closePortal(name);
    if (this.bindings.has(name) || this.session.cursors.find(name))
      throw new SydraError(SqlState.duplicateCursor, `cursor "${name}" already exists`);
    if (this.bindings.size >= LIMITS.portals)
      throw limitExceeded('the number of portals', LIMITS.portals);
    if (name !== '' && prepared?.statement.kind === 'query') {
      const { query } = prepared.statement;
      const start = (signal: AbortSignal): Rows => {
        const trace = this.session.trace(prepared.text, signal);
        const profile = trace && new StageProfile();
        const execution = { ...prepared, parameterTypes: [...types], parameters, signal, profile };
        const rows = this.session.query(query, execution);
        checkShape(prepared.columns ?? [], rows.columns);
        return trace?.followRows(rows, profile) ?? rows;
      };
      const cursor = this.session.cursors.add(name, () => new Cursor(start, false));
      this.boundCursors.set(cursor, { sql, binary });
    } else this.bindings.set(name, { sql, prepared, parameters, binary, portal: null });
    this.writer.message('2');
  }

  describe(message: Message): void {
    const { writer } = this;
    const [isStatement, name] = readTarget(message);
    const cursor = isStatement ? undefined : this.session.cursors.find(name);
    if (cursor !== undefined)
      return writer.rowDescription(cursor.rows.columns, this.boundCursors.get(cursor)?.binary);
    const { prepared, binary = [] }: NamedStatement & Partial<Binding> = isStatement
      ? this.statement(name)
      : this.binding(name);
    if (isStatement) {
      const types = prepared?.parameterTypes ?? [];
      writer.message('t', () => {
        writer.int16(types.length);
        for (const { oid } of types) writer.int32(oid);
      });
    }
    if (prepared?.columns) writer.rowDescription(prepared.columns, binary);
    else writer.message('n');
  }

  async execute(message: Message, signal: AbortSignal): Promise<void> {
    const [name, limit] = [message.text(), message.int32()];
    message.end();
    const maxRows = limit > 0 ? limit : Infinity;
    const cursor = this.session.cursors.find(name);
    if (cursor !== undefined) return this.fetch(name, cursor, maxRows, signal);

    const binding = this.binding(name);
    const { prepared, parameters, binary } = binding;
    if (prepared === null) return this.writer.message('I');
    this.session.checkUsable(prepared.statement);
    if (binding.portal === null) {
      const outcome = await this.session.execute(prepared, parameters, signal);
      checkShape(prepared.columns ?? [], outcome.rows?.columns ?? []);
      binding.portal = new Portal(outcome, binary, this.session.context(), signal);
    }
    await binding.portal.send(this.reader, this.writer, maxRows);
  }

  async close(message: Message): Promise<void> {
    const [isStatement, name] = readTarget(message);
    if (isStatement) this.session.statements.remove(name);
    else if (this.session.cursors.find(name)) this.session.cursors.close(name);
    else await this.closePortal(name);
    this.writer.message('3');
  }

  /** Portals end with their transaction. */
  async closePortals(): Promise<void> {
    for (const name of this.bindings.keys()) await this.closePortal(name);
  }

  private async fetch(
    name: string,
    cursor: Cursor,
    count: number,
    signal: AbortSignal,
  ): Promise<void> {
    const { session } = this;
    const { sql = '', binary = [] } = this.boundCursors.get(cursor) ?? {};
    this.sql = sql;
    session.checkUsable({
      kind: 'session',
      command: { action: 'fetch', name, count, move: false },
    });
    const outcome = selected({ ...cursor.rows, batches: cursor.fetch(count, signal) });
    await new Portal(outcome, binary, session.context(), signal).send(
      this.reader,
      this.writer,
      count,
    );
  }

  private async closePortal(name: string): Promise<void> {
    const portal = this.bindings.get(name)?.portal;
    this.bindings.delete(name);
    await portal?.close();
  }

  private statement(name: string): NamedStatement {
    const found = this.session.statements.get(name);
    this.sql = found.sql;
    return found;
  }

  private binding(name: string): Binding {
    const found = this.bindings.get(name);
    if (found === undefined)
      throw new SydraError(SqlState.invalidCursorName, `portal "${name}" does not exist`);
    this.sql = found.sql;
    return found;
  }
}

function declaredType(oid: number): SqlType | undefined {
  const type = typeByOid(oid);
  if (type === undefined && oid !== 0)
    throw unsupported(`a parameter of the type with OID ${oid >>> 0}`);
  return type;
}

function readTarget(message: Message): [isStatement: boolean, name: string] {
  const [kind, name] = [String.fromCharCode(message.source[message.skip(1)]), message.text()];
  message.end();
  if (kind !== 'S' && kind !== 'P') throw protocolViolation('expected a statement or a portal');
  return [kind === 'S', name];
}

/** No format code means all text, and one stands for all. */
function binaryFlags(codes: readonly number[], count: number, what: string): boolean[] {
  if (codes.length > 1 && codes.length !== count) {
    throw protocolViolation(`bind message has ${codes.length} ${what} formats but needs ${count}`);
  }
  const wrong = codes.find((code) => code > 1);
  if (wrong !== undefined)
    throw new SydraError(SqlState.invalidParameterValue, `unsupported format code: ${wrong}`);
  return codes.length > 1
    ? codes.map((code) => code === 1)
    : Array<boolean>(count).fill(codes[0] === 1);
}

/** The client reads rows by the description that it was given. */
function checkShape(described: readonly ResultColumn[], actual: readonly ResultColumn[]): void {
  if (
    described.length === actual.length &&
    described.every(({ type }, i) => type.oid === actual[i].type.oid)
  )
    return;
  throw new SydraError(SqlState.featureNotSupported, 'cached plan must not change result type');
}
