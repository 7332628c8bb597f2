/** Nodes whose type does not say in plain words what the user wrote. */
const NAMES: Readonly<Record<string, string | undefined>> = {
  A_ArrayExpr: 'ARRAY',
  A_Const: 'a literal',
  A_Expr: 'an operator',
  A_Indirection: 'a subscript or field selection',
  BoolExpr: 'AND, OR or NOT',
  ColumnDef: 'a column definition',
  ColumnRef: 'a column',
  CreateSeqStmt: 'CREATE SEQUENCE',
  CreateStmt: 'CREATE TABLE',
  CreateTrigStmt: 'CREATE TRIGGER',
  CreatedbStmt: 'CREATE DATABASE',
  DropdbStmt: 'DROP DATABASE',
  FuncCall: 'a function call',
  GroupingFunc: 'GROUPING',
  IndexStmt: 'CREATE INDEX',
  MinMaxExpr: 'GREATEST or LEAST',
  NamedArgExpr: 'a named argument',
  ParamRef: 'a parameter',
  RangeFunction: 'a function in FROM',
  RangeSubselect: 'a subquery in FROM',
  RangeTableFunc: 'XMLTABLE',
  RangeTableSample: 'TABLESAMPLE',
  RangeVar: 'a table in FROM',
  RuleStmt: 'CREATE RULE',
  SetToDefault: 'DEFAULT',
  SubLink: 'a subquery',
  TableLikeClause: 'LIKE in CREATE TABLE',
  VacuumStmt: 'VACUUM or ANALYZE',
  VariableSetStmt: 'SET',
  VariableShowStmt: 'SHOW',
  ViewStmt: 'CREATE VIEW',
};

/** Names a type of node for a refusal or a count: `AlterTableStmt` is ALTER TABLE. */
export function constructName(type: string): string {
  const spelledOut = type.replace(/(Stmt|Expr|Clause)$/, '').replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return NAMES[type] ?? spelledOut.toUpperCase();
}
