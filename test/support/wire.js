import { on, once } from 'node:events';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { parse, serialize } from 'pg-protocol';

/** A connection at the level of messages, past its start-up. */
export async function openWire(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  const inbox = new PassThrough({ objectMode: true });
  const messages = on(inbox, 'data');
  parse(socket, (message) => inbox.write(message));
  socket.on('close', () => inbox.write({ name: 'closed' }));

  /** Sends messages, and gives the answers up to one named `last` or the end of the connection. */
  async function exchange(sent, last = 'readyForQuery') {
    socket.write(Buffer.concat(sent));
    const answers = [];
    while (![last, 'closed'].includes(answers.at(-1)?.name))
      answers.push((await messages.next()).value[0]);
    return answers;
  }

  const greeting = await exchange([serialize.startup({ user: 'sydra', database: 'sydra' })]);
  return { socket, exchange, greeting };
}

export function namesOf(messages) {
  return messages.map(({ name }) => name).join(' ');
}
