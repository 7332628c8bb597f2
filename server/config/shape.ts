/** Looks into the schema, for messages and for settings that come as text. */
import { z } from 'zod';
import { CONFIG_SCHEMA } from './schema.js';

type Path = readonly PropertyKey[];

export type ValueKind = 'number' | 'flag' | 'text' | 'list' | 'section' | 'sections';

function unwrap(schema: unknown): unknown {
  if (schema instanceof z.ZodPipe) return unwrap(schema.in);
  const wraps =
    schema instanceof z.ZodDefault ||
    schema instanceof z.ZodPrefault ||
    schema instanceof z.ZodOptional;
  return wraps ? unwrap(schema.unwrap()) : schema;
}

function schemaAt(path: Path): unknown {
  return path.reduce<unknown>((schema, step) => {
    if (schema instanceof z.ZodArray) return unwrap(schema.element);
    if (schema instanceof z.ZodRecord) return unwrap(schema.valueType);
    return schema instanceof z.ZodObject ? unwrap(Reflect.get(schema.shape, step)) : undefined;
  }, CONFIG_SCHEMA);
}

/** The keys of the section at a path; none for any other kind of value. */
export function keysAt(path: Path): string[] {
  const schema = schemaAt(path);
  return schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
}

export function kindAt(path: Path): ValueKind {
  const schema = schemaAt(path);
  if (schema instanceof z.ZodNumber) return 'number';
  if (schema instanceof z.ZodBoolean) return 'flag';
  if (schema instanceof z.ZodArray) return kindAt([...path, 0]) === 'section' ? 'sections' : 'list';
  return schema instanceof z.ZodObject || schema instanceof z.ZodRecord ? 'section' : 'text';
}
