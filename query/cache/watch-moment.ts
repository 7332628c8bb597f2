import type { CallContext } from '../functions/scalar-function.js';

/** What is the same for every statement of one user, database and zone. */
const LASTING: ReadonlySet<keyof CallContext> = new Set([
  'database',
  'user',
  'roleId',
  'timeZone',
  'serverVersion',
  'catalog',
] as const);

/** Notices when planning folds in something that won't hold next time, such as `now()`. */
export function watchMoment(plain: CallContext): {
  context: CallContext;
  usedMoment: () => boolean;
} {
  let used = false;
  const context = new Proxy(plain, {
    get(target, key: keyof CallContext) {
      used ||= !LASTING.has(key);
      return Reflect.get(target, key) as unknown;
    },
  });
  return { context, usedMoment: () => used };
}
