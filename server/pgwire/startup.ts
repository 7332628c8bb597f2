import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import type { Store } from '../../storage/store.js';
import type { Access } from '../access/access.js';
import {
  MAX_LOGIN_MESSAGE_BYTES,
  type Message,
  type MessageReader,
  protocolViolation,
} from './message-reader.js';
import type { MessageWriter } from './message-writer.js';
import { SCRAM_MECHANISM, ScramExchange } from './scram.js';

const CANCEL_REQUEST = 80_877_102;
const SSL_REQUEST = 80_877_103;
const GSS_REQUEST = 80_877_104;

export const AuthenticationStep = { ok: 0, sasl: 10, saslContinue: 11, saslFinal: 12 } as const;

export type Startup =
  | { readonly kind: 'cancel'; readonly backendPid: number; readonly secretKey: number }
  | {
      readonly kind: 'login';
      readonly user: string;
      readonly database: string;
      readonly settings: readonly (readonly [name: string, value: string])[];
    };

/** Reads what a new connection wants; `null` if it goes away first. */
export async function readStartup(
  reader: MessageReader,
  writer: MessageWriter,
  startTls: (() => void) | null,
): Promise<Startup | null> {
  const unasked = new Set([SSL_REQUEST, GSS_REQUEST]);
  for (let message = await reader.startup(); message !== null; message = await reader.startup()) {
    const code = message.int32();
    if (code === CANCEL_REQUEST)
      return { kind: 'cancel', backendPid: message.int32(), secretKey: message.int32() };
    if (!unasked.delete(code)) return readLogin(code, message, writer);
    const accepted = code === SSL_REQUEST && startTls !== null;
    writer.out.uint8((accepted ? 'S' : 'N').charCodeAt(0));
    void writer.flush();
    if (accepted) startTls();
  }
  return null;
}

function readLogin(version: number, message: Message, writer: MessageWriter): Startup {
  const [major, minor] = [version >>> 16, version & 0xffff];
  if (major !== 3) throw unsupported(`frontend protocol ${major}.${minor}`);
  const parameters = new Map<string, string>();
  for (let name = message.text(); name !== ''; name = message.text())
    parameters.set(name, message.text());
  const take = (name: string): string => {
    const value = parameters.get(name) ?? '';
    parameters.delete(name);
    return value;
  };

  const extensions = [...parameters.keys()].filter((name) => name.startsWith('_pq_.'));
  if (minor > 0 || extensions.length > 0) {
    writer.message('v', () => {
      writer.int32(3 << 16);
      writer.int32(extensions.length);
      for (const name of extensions) writer.text(name);
    });
    extensions.forEach(take);
  }

  const [user, database, options] = ['user', 'database', 'options'].map(take);
  if (user === '')
    throw new SydraError(SqlState.invalidAuthorizationSpecification, 'no user name was given');
  if (!/^(|false|off|no|0)$/.test(take('replication'))) throw unsupported('replication');
  return {
    kind: 'login',
    user,
    database: database || user,
    settings: [...parseOptions(options), ...parameters],
  };
}

/** `-c name=value` and `--name=value`, where a backslash escapes a space. */
function parseOptions(options: string): [string, string][] {
  const words = (options.match(/(?:\\.|\S)+/g) ?? []).map((word) => word.replace(/\\(.)/g, '$1'));
  return words
    .filter((word) => word !== '-c')
    .map((word) => {
      const match = /^(?:-c|--)?([\w.][\w.-]*)=(.*)$/s.exec(word);
      if (match === null) throw unsupported(`the start-up option "${word}"`);
      return [match[1].replaceAll('-', '_'), match[2]];
    });
}

/** Resolves once the client has proved that it knows the password. */
export async function authenticate(
  reader: MessageReader,
  writer: MessageWriter,
  user: string,
  access: Access,
  address: string | undefined,
): Promise<void> {
  const ask = async (step: number, data: string): Promise<Message> => {
    writer.authentication(step, data);
    await writer.flush();
    const answer = await reader.next(MAX_LOGIN_MESSAGE_BYTES);
    if (answer?.type !== 'p') throw protocolViolation('expected a SASL response');
    return answer;
  };
  const initial = await ask(AuthenticationStep.sasl, `${SCRAM_MECHANISM}\0\0`);
  if (initial.text() !== SCRAM_MECHANISM) throw protocolViolation('unknown SASL mechanism');
  const exchange = new ScramExchange(
    await access.verifiers(user),
    initial.bytes(initial.int32()).toString(),
  );
  const final = await ask(AuthenticationStep.saslContinue, exchange.challenge);
  const proof = final.rest().toString();
  const signature = await access.throttle.attempt(`${address} ${user.slice(0, 64)}`, () =>
    exchange.verify(proof),
  );
  if (signature === null) {
    throw new SydraError(
      SqlState.invalidPassword,
      `password authentication failed for user "${user}"`,
    );
  }
  writer.authentication(AuthenticationStep.saslFinal, signature);
}

/** Clients ask for `postgres` or their user's name when nobody has told them a database. */
export function resolveDatabase(store: Store, database: string, user: string): string {
  if (store.definitions.findDatabase(database) !== undefined) return database;
  if (database === 'postgres' || database === user) return DEFAULT_DATABASE;
  throw new SydraError(SqlState.invalidCatalogName, `database "${database}" does not exist`);
}
