// The parts that requests and answers are made of.
import { z, type ZodType } from 'zod';
import { SydraError } from '../../../catalog/errors.js';
import { type Labels, MAX_SERIES_ID } from '../../../catalog/metric.js';
import { API_LIMITS } from '../limits.js';
import { parseJson } from './json-input.js';
import { RawJson } from './json-text.js';

/** A number's digits, which a query string or a template can only give as a string. */
function numberText(value: unknown): string | undefined {
  if (value instanceof RawJson) return value.text;
  return typeof value === 'string' && /^-?\d+$/.test(value) ? value : undefined;
}

export function integer(minimum: number): ZodType<number> {
  return z.preprocess((value) => {
    const text = numberText(value);
    return text === undefined ? value : Number(text);
  }, z.int().min(minimum));
}

export const LIMIT = integer(1).optional().describe('The most to give. Without it, all are given.');

export const OP = z
  .enum(['and', 'or'])
  .default('and')
  .describe('Whether all of the labels must match, or any one.');

export const SERIES_ID = z
  .unknown()
  .transform((value, context) => {
    const digits = numberText(value) ?? '';
    if (/^\d{1,20}$/.test(digits) && BigInt(digits) <= MAX_SERIES_ID) return BigInt(digits);
    context.addIssue(`must be an integer from 0 to ${MAX_SERIES_ID}, or a string of one`);
    return z.NEVER;
  })
  .meta({ type: ['integer', 'string'], description: 'The unsigned xxHash64 of `metric|labels`.' });

export const LABELS = z
  .unknown()
  .transform((given, context): Labels => {
    const labels = new Map<string, string>();
    if (!isObject(given)) {
      context.addIssue('must be an object');
      return labels;
    }
    for (const [key, value] of Object.entries(given)) {
      if (value instanceof RawJson) labels.set(key, value.text);
      else if (typeof value === 'string' || typeof value === 'boolean') labels.set(key, `${value}`);
      else context.addIssue({ code: 'custom', path: [key], message: 'must be a string' });
    }
    if (labels.size > API_LIMITS.labels)
      context.addIssue(`exceeds the limit of ${API_LIMITS.labels} labels`);
    return labels;
  })
  .meta({ type: 'object', additionalProperties: { type: ['string', 'number', 'boolean'] } });

export function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
  );
}

/** `LABELS` in a query string. */
export const LABELS_AS_TEXT = z.preprocess((text, context) => {
  try {
    return parseJson(String(text));
  } catch (error) {
    if (!(error instanceof SydraError)) throw error;
    context.addIssue(`is not valid JSON: ${error.detail ?? error.message}`);
    return z.NEVER;
  }
}, LABELS);

export const NO_LABELS: Labels = new Map();

/** What answers hold. */
export const Answer = {
  time: z.number().describe('Since 1970, in the unit of `precision`.'),
  value: z
    .union([z.number(), z.enum(['NaN', 'Infinity', '-Infinity'])])
    .describe('An integer has all of its digits.'),
  seriesId: z.unknown().meta({
    type: ['integer', 'string'],
    description: 'Up to 20 digits, which a double would round. With `?ids=string` it is a string.',
  }),
  labels: z.record(z.string(), z.string()),
  kind: z.enum(['gauge', 'counter']).nullable(),
};
