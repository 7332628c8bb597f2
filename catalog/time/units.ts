const SPELLINGS = {
  microsecond: 'us usec usecs usecond useconds microsecon',
  millisecond: 'ms msec msecs msecond mseconds millisecon',
  second: 's sec secs second seconds',
  minute: 'm min mins minute minutes',
  hour: 'h hr hrs hour hours',
  day: 'd day days',
  week: 'w week weeks',
  month: 'mon mons month months',
  quarter: 'qtr quarter',
  year: 'y yr yrs year years',
  decade: 'dec decs decade decades',
  century: 'c cent century centuries',
  millennium: 'mil mils millennia millennium',
  timezone: 'timezone',
  timezoneHour: 'timezone_h',
  timezoneMinute: 'timezone_m',
} as const;

export type TimeUnit = keyof typeof SPELLINGS;

/** PostgreSQL reads only this much of a unit's name. */
const SIGNIFICANT_LETTERS = 10;

const UNITS = new Map(
  Object.entries(SPELLINGS).flatMap(([unit, names]) =>
    names.split(' ').map((name) => [name, unit as TimeUnit] as const),
  ),
);

/** The unit that a lower-case word names in an interval, `date_trunc` or `extract`. */
export function findTimeUnit(word: string): TimeUnit | undefined {
  return UNITS.get(word.slice(0, SIGNIFICANT_LETTERS));
}
