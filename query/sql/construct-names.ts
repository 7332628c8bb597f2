/** Nodes whose type does not say in plain words what the user wrote. */
const NAMES: Readonly<Record<string, string | undefined>> = {
  A_Indirection: 'a subscript or field selection',
  ColumnRef: 'this use of *',
  CreateStmt: 'CREATE TABLE',
  CreateTableAsStmt: 'CREATE TABLE AS',
  CreateTrigStmt: 'CREATE TRIGGER',
  CreateSeqStmt: 'CREATE SEQUENCE',
  CreatedbStmt: 'CREATE DATABASE',
  DropdbStmt: 'DROP DATABASE',
  GroupingFunc: 'GROUPING',
  GroupingSet: 'ROLLUP, CUBE or GROUPING SETS',
  IndexStmt: 'CREATE INDEX',
  JoinExpr: 'JOIN',
  NamedArgExpr: 'a named argument',
  RangeFunction: 'a function in FROM',
  RangeSubselect: 'a subquery in FROM',
  RangeTableFunc: 'XMLTABLE',
  RangeTableSample: 'TABLESAMPLE',
  RowExpr: 'a row constructor',
  RuleStmt: 'CREATE RULE',
  SubLink: 'a subquery',
  ViewStmt: 'CREATE VIEW',
};

/** Names a type of node for a refusal: `AlterTableStmt` is ALTER TABLE. */
export function constructName(type: string): string {
  const spelledOut = type.replace(/(Stmt|Expr|Clause)$/, '').replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return NAMES[type] ?? spelledOut.toUpperCase();
}
