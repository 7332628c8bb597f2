import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { messageOf } from '../../../catalog/errors.js';
import type { WebhookConfig } from '../../config/gateway-schema.js';
import { HttpError } from '../../http/http-error.js';
import type { Exchange } from '../exchange.js';
import { forwardedHeaders } from '../proxy/headers.js';
import { bodyTooLarge } from '../proxy/relay.js';
import { deliver } from './delivery.js';
import type { PayloadTables } from './payload-tables.js';

export interface WebhookServices {
  readonly tables: PayloadTables;
  readonly database: string;
  /** 0 is no limit. */
  readonly limitBytes: number;
  /** Aborted once no connection is left to answer on. */
  readonly closed: AbortSignal;
}

/** Checks, stores and forwards one call of a webhook. It goes on if the sender stops waiting. */
export async function receiveWebhook(
  exchange: Exchange,
  webhook: WebhookConfig,
  { tables, database, limitBytes, closed }: WebhookServices,
): Promise<void> {
  const { request } = exchange;
  if (request.method !== 'POST') {
    const error = new HttpError(405, 'method_not_allowed', 'a webhook takes only POST');
    return exchange.refuse(error, { allow: 'POST' });
  }
  const body = await readRawBody(request, limitBytes);
  checkSignature(request, body, webhook);

  const { name, table, target_url: url } = webhook;
  if (table !== undefined) {
    await tables.store({ database, table, name, body }).catch((error: unknown) => {
      if (error instanceof HttpError) throw error;
      throw new HttpError(
        502,
        'storage_failed',
        `could not store the payload: ${messageOf(error)}`,
      );
    });
  }
  const attempts =
    url === undefined ? 0 : await deliver(webhook, url, forwardedHeaders(exchange), body, closed);
  const answer = { status: 'accepted', stored: table !== undefined, attempts };
  exchange.send(202, 'application/json; charset=utf-8', JSON.stringify(answer));
}

/** The signature is of the bytes that were sent, so no `Content-Encoding` is undone. */
async function readRawBody(request: IncomingMessage, limitBytes: number): Promise<Buffer> {
  const maxBytes = limitBytes || Infinity;
  if (Number(request.headers['content-length']) > maxBytes) throw bodyTooLarge(limitBytes);
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      if ((sizeBytes += (chunk as Buffer).length) > maxBytes) break;
      chunks.push(chunk as Buffer);
    }
  } catch (error) {
    throw new HttpError(400, 'bad_body', `could not read the body: ${messageOf(error)}`);
  }
  if (sizeBytes > maxBytes) throw bodyTooLarge(limitBytes);
  return Buffer.concat(chunks);
}

function checkSignature(
  { headers }: IncomingMessage,
  body: Buffer,
  { secret, signature_header: header }: WebhookConfig,
): void {
  const [, hex] = /^(?:sha256=)?([\da-f]{64})$/i.exec(String(headers[header.toLowerCase()])) ?? [];
  const expected = createHmac('sha256', secret).update(body).digest();
  if (hex !== undefined && timingSafeEqual(Buffer.from(hex, 'hex'), expected)) return;
  throw new HttpError(401, 'bad_signature', `${header} must hold the body's HMAC-SHA256, in hex`);
}
