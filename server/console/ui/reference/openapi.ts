// As much of OpenAPI 3.1 as the server's own document uses.

export interface Schema {
  readonly $ref?: string;
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
  readonly default?: unknown;
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
}

export type Content = Readonly<Record<string, { readonly schema: Schema }>>;

interface Parameter {
  readonly name: string;
  readonly in: string;
  readonly required: boolean;
  readonly description?: string;
  readonly schema?: Schema;
}

export interface Operation {
  readonly tags: readonly string[];
  readonly summary: string;
  /** Empty for a route that needs no credential. */
  readonly security?: readonly unknown[];
  readonly parameters: readonly Parameter[];
  readonly requestBody?: { readonly content: Content };
  readonly responses: Readonly<
    Record<string, { readonly description: string; readonly content?: Content }>
  >;
}

export interface Document {
  readonly openapi: string;
  readonly paths: Readonly<Record<string, Readonly<Record<string, Operation>>>>;
  readonly components: { readonly schemas: Readonly<Record<string, Schema>> };
}

export interface Property {
  /** With its parents', as in `tables[].name`. */
  readonly name: string;
  readonly required: boolean;
  readonly schema: Schema;
}

export function typeOf(schema: Schema): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return [...new Set(choices.map(typeOf))].join(' | ');
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if (values) return values.map((value) => JSON.stringify(value)).join(' | ');
  if (schema.items === undefined) return [schema.type ?? 'any'].flat().join(' | ');
  const item = typeOf(schema.items);
  return item.includes(' ') ? `(${item})[]` : `${item}[]`;
}

/** Every property at any depth. One that only some alternatives have is not required. */
export function propertiesOf(schema: Schema, path = ''): Property[] {
  const choices = (schema.anyOf ?? schema.oneOf)?.map((choice) => propertiesOf(choice, path));
  if (choices) {
    const inAll = ({ name }: Property): boolean =>
      choices.every((each) => each.some((other) => other.name === name));
    const all = choices.flat().map((each) => ({ ...each, required: each.required && inAll(each) }));
    return [...new Map(all.map((each) => [each.name, each])).values()];
  }
  if (schema.items) return propertiesOf(schema.items, `${path}[]`);
  return Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => {
    const name = path === '' ? key : `${path}.${key}`;
    return [
      { name, required: schema.required?.includes(key) ?? false, schema: inner },
      ...propertiesOf(inner, name),
    ];
  });
}
