/**
 * The only way by which text reaches a statement: as a string or, with backticks, as a name.
 * ClickHouse 18 has no parameters. Each byte that is not plainly harmless is written in hex.
 */
export function quote(text: string, mark: "'" | '`' = "'"): string {
  const escaped = text.replace(/[^\w ,.:/{}[\]"-]+/g, (run) =>
    Buffer.from(run).toString('hex').replace(/../g, '\\x$&'),
  );
  return mark + escaped + mark;
}
