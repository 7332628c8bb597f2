/** The kinds of value that config keys have. Each error reads on from the key's name. */
import { z } from 'zod';
import { parseEndpoint, parseNetwork, parseTargetRule } from '../access/networks.js';

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d+(\.\d+)?(ms|s|m|h|d))+$/;
/** Node's timers overflow a little past 24 days. */
const MAX_DURATION_MS = 24 * UNIT_MS.d;
const HOST_NAME = /^(?=.{1,253}$)[\w-]+(\.[\w-]+)*$/;

/** Of an upstream, a webhook or a back end. It goes into headers, labels and scopes as it is. */
export const SERVICE_NAME = /^[A-Za-z0-9][\w.-]{0,62}$/;

/** Reads "250ms", "15s" or "1h30m". Anything else gives NaN. */
export function durationMs(text: string): number {
  if (!DURATION.test(text)) return NaN;
  let totalMs = 0;
  for (const [, count, unit] of text.matchAll(/([\d.]+)([a-z]+)/g))
    totalMs += Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS];
  return Math.round(totalMs);
}

export function isHostName(text: string): boolean {
  return HOST_NAME.test(text);
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodNumber {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const error = `must be a whole number ${range}`;
  return z.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

export function text(): z.ZodString {
  return z.string({ error: 'must be text in quotes' }).min(1, { error: 'must not be empty' });
}

export function flag(): z.ZodBoolean {
  return z.boolean({ error: 'must be true or false' });
}

/** Text that passes a test. `what` follows the words "must be". */
export function textThat(holds: (text: string) => boolean, what: string): z.ZodString {
  const error = `must be ${what}`;
  return z.string({ error }).refine(holds, { error });
}

export function matching(pattern: RegExp, what: string): z.ZodString {
  return textThat((text) => pattern.test(text), what);
}

export function list<T extends z.ZodType>(item: T): z.ZodArray<T> {
  return z.array(item, { error: 'must be a list in square brackets' });
}

export function section<T extends z.ZodRawShape>(shape: T): z.ZodObject<T, z.core.$strict> {
  return z.strictObject(shape, {
    error: `must be a section with ${Object.keys(shape).join(', ')}`,
  });
}

export function duration(): z.ZodString {
  return textThat(
    (text) => durationMs(text) > 0 && durationMs(text) <= MAX_DURATION_MS,
    'a duration from "1ms" to "24d", such as "15s"',
  );
}

export function httpUrl(): z.ZodString {
  return textThat(
    (text) => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text),
    'a URL that starts with http:// or https://',
  );
}

export function urlPath(): z.ZodString {
  return matching(
    /^(\/(?!\.\.?(\/|$))[\w.~!$&'()*+,=:@-]+)+\/?$/,
    'a path such as "/v1/orders", with no query and no dot segment',
  );
}

export function serviceName(): z.ZodString {
  return matching(SERVICE_NAME, 'up to 63 letters, digits, dots, dashes and underscores');
}

export function network(): z.ZodString {
  return textThat(
    (text) => parseNetwork(text) !== undefined,
    'an address, or a network such as "10.0.0.0/8"',
  );
}

export function targetRule(): z.ZodString {
  return textThat(
    (text) => parseTargetRule(text) !== undefined,
    'an address or a network, perhaps with ports, such as "10.0.0.0/8:8000-8999"',
  );
}

export function endpoint(): z.ZodString {
  return textThat(
    (text) => parseEndpoint(text) !== undefined,
    'an address and a port, such as "127.0.0.1:9090"',
  );
}

export function hostPattern(): z.ZodString {
  return textThat(
    (text) => isHostName(text.replace(/^\*\./, '')) || /^\[[\da-f:]+\]$/i.test(text),
    'a host without a port, such as "api.example.com" or "*.example.com"',
  );
}
