/** The part of a line that names its series: `measurement[,tag=value…]`. */
import { BadLine, checkName } from './bad-line.js';
import { newSeries, type Series, seriesOf } from './point.js';

/** A backslash escapes a delimiter, and is itself before anything else. */
export function unescape(text: string): string {
  return text.includes('\\') ? text.replace(/\\([,= ])/g, '$1') : text;
}

/** `previous` is any other series. One with the same tag keys makes this quick. */
export function parseSeries(text: string, previous: Series): Series {
  const alike = text.includes('\\') ? undefined : parseAlike(text, previous);
  if (alike !== undefined) return alike;
  const [measurement, ...pairs] = text.split(/(?<!\\),/);
  const tags = pairs.map((pair): [string, string] => {
    const at = pair.search(/(?<!\\)=/);
    if (at < 0 || at === pair.length - 1) {
      throw new BadLine(
        `expected a tag as key=value, but found ${JSON.stringify(pair.slice(0, 60))}`,
      );
    }
    return [checkName(unescape(pair.slice(0, at)), 'a tag key'), unescape(pair.slice(at + 1))];
  });
  return newSeries(checkName(measurement.replace(/\\([, ])/g, '$1'), 'the measurement'), tags);
}

/** Where the text has these tag keys in this order, the two series share one list of them. */
function parseAlike(text: string, { table, names }: Series): Series | undefined {
  const tableEnd = partEnd(text, 0);
  const values = new Array<string>(names.length);
  let end = tableEnd;
  for (let i = 0; i < names.length; i++) {
    const start = end + 1;
    const equals = start + names[i].length;
    end = partEnd(text, start);
    const isSameKey = text.indexOf('=', start) === equals && text.startsWith(names[i], start);
    if (!isSameKey || end <= equals + 1) return undefined;
    values[i] = text.slice(equals + 1, end);
  }
  if (end < text.length) return undefined;
  const measurement = checkName(text.slice(0, tableEnd), 'the measurement');
  return seriesOf(measurement === table ? table : measurement, names, values);
}

function partEnd(text: string, start: number): number {
  const comma = text.indexOf(',', start);
  return comma < 0 ? text.length : comma;
}
