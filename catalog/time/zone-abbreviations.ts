import { SqlState, SydraError } from '../errors.js';
import { findNamedZone, zoneAtOffset, type TimeZone } from './time-zone.js';

/** Hours east of Greenwich, with the meanings that PostgreSQL gives these by default. */
const ABBREVIATIONS: readonly (readonly [hours: number, names: string])[] = [
  [-10, 'hst taht'],
  [-9, 'akst'],
  [-8, 'akdt pst'],
  [-7, 'mst pdt'],
  [-6, 'cst mdt'],
  [-5, 'act cdt cot est pet'],
  [-4, 'amt ast bot edt'],
  [-3.5, 'nft nst'],
  [-3, 'adt brt clst uyt wgt'],
  [-2.5, 'ndt'],
  [-2, 'brst fnt wgst'],
  [-1, 'azot egt'],
  [0, 'azost egst gmt uct ut utc wet z zulu'],
  [1, 'bst cet met mez wat wetdst'],
  [2, 'bdst cest cetdst eet ist mest mesz metdst sast'],
  [3, 'eat eest eetdst fet idt'],
  [3.5, 'irt'],
  [4, 'msd mut ret sct'],
  [4.5, 'aft'],
  [5, 'mvt pkt uzt'],
  [5.75, 'npt'],
  [6, 'bdt btt pkst'],
  [6.5, 'mmt'],
  [7, 'cxt ict wast'],
  [8, 'awst bnt cct hkt myt pht'],
  [9, 'awsst jst kst'],
  [9.5, 'acst cast'],
  [10, 'aest pgt'],
  [10.5, 'acdt acsst cadt lhst'],
  [11, 'aedt aesst'],
  [12, 'fjt nzst nzt'],
  [13, 'fjst nzdt tot'],
];

/** Abbreviations whose offset has changed over the years follow their zone. */
const ZONE_OF_ABBREVIATION = new Map([
  ['art', 'America/Argentina/Buenos_Aires'],
  ['msk', 'Europe/Moscow'],
  ['sgt', 'Asia/Singapore'],
  ['vet', 'America/Caracas'],
]);

const FIXED_ABBREVIATIONS = new Map(
  ABBREVIATIONS.flatMap(([hours, names]) => {
    const zone = zoneAtOffset(hours * 3600);
    return names.split(' ').map((name) => [name, zone] as const);
  }),
);

/** A zone as values and function arguments name it: an abbreviation wins over a zone's name. */
export function findZoneOrAbbreviation(name: string): TimeZone | undefined {
  const key = name.toLowerCase();
  return FIXED_ABBREVIATIONS.get(key) ?? findNamedZone(ZONE_OF_ABBREVIATION.get(key) ?? name);
}

export function requireZone(name: string): TimeZone {
  const zone = findZoneOrAbbreviation(name);
  if (zone) return zone;
  throw new SydraError(SqlState.invalidParameterValue, `time zone "${name}" not recognized`);
}
