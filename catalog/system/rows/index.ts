import { ACTIVITY } from './activity.js';
import { DEPENDENCIES } from './dependencies.js';
import { MAINTENANCE } from './maintenance.js';
import { LIVE_RELATIONS, RELATIONS } from './relations.js';
import { ROLES } from './roles.js';
import { ROUTINES } from './routines.js';
import { LIVE_SERVER, SERVER } from './server.js';
import { STANDARD_CONSTRAINTS } from './standard-constraints.js';
import { STANDARD_TABLES } from './standard-tables.js';
import { STATEMENTS } from './statements.js';
import { TIME_ZONES } from './time-zones.js';
import { TYPES } from './types.js';

/** Rows that follow from a database's definitions, and so are shared until those change. */
export const STABLE_CONTENTS = new Map(
  Object.entries({
    ...RELATIONS,
    ...DEPENDENCIES,
    ...TYPES,
    ...ROUTINES,
    ...SERVER,
    ...STANDARD_TABLES,
    ...STANDARD_CONSTRAINTS,
  }),
);

/** Rows that depend on sizes, the clock or the connection. A relation in neither map is empty. */
export const LIVE_CONTENTS = new Map(
  Object.entries({
    ...ACTIVITY,
    ...LIVE_RELATIONS,
    ...LIVE_SERVER,
    ...MAINTENANCE,
    ...ROLES,
    ...STATEMENTS,
    ...TIME_ZONES,
  }),
);
