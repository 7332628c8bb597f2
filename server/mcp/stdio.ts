import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import {
  ErrorCode,
  isJSONRPCRequest,
  type JSONRPCMessage,
  type JSONRPCRequest,
} from '@modelcontextprotocol/sdk/types.js';
import { messageOf } from '../../catalog/errors.js';
import { Serial } from '../../storage/embedded/serial.js';
import { existingDataFolder, findServer, type ServerClient } from '../cli/server-client.js';
import { withDatabase } from '../cli/with-database.js';
import type { Config } from '../config/schema.js';

/**
 * Passes each request to `/mcp` of the server that holds the data folder. With no server it opens
 * the folder for one request at a time, so that an idle assistant never keeps one from starting.
 */
export async function serveStdio(config: Config, user: string | undefined): Promise<void> {
  existingDataFolder(config);
  const headers: Record<string, string> = { accept: 'application/json, text/event-stream' };
  if (user !== undefined)
    headers.authorization = `Basic ${Buffer.from(`${user}:${process.env.PGPASSWORD ?? ''}`).toString('base64')}`;

  const folderTurns = new Serial();
  const forward = async (request: JSONRPCRequest): Promise<JSONRPCMessage> => {
    const post = (client: ServerClient): Promise<JSONRPCMessage> =>
      client.json({ method: 'POST', path: '/mcp', headers, body: JSON.stringify(request) });
    const server = findServer(config);
    if (server !== undefined) return post(server);
    if (user !== undefined)
      throw new Error('--user needs a running server, and none holds the data folder');
    return folderTurns.run(() => withDatabase(config, 'existing', post));
  };

  const transport = new StdioServerTransport();
  transport.onerror = (error) => console.error(`sydradb: ${error.message}`);
  transport.onmessage = (message) => {
    // The route keeps no state that a notification could change.
    if (!isJSONRPCRequest(message)) return;
    void forward(message)
      .catch((error: unknown): JSONRPCMessage => ({
        jsonrpc: '2.0',
        id: message.id,
        error: { code: ErrorCode.InternalError, message: messageOf(error) },
      }))
      .then((answer) => transport.send(answer));
  };
  await transport.start();
}
