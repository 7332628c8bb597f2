import { compressSync } from 'snappy';
import { delimited, labelFields, sampleField, varint } from '../../dist/bench/remote-write.js';

/** A WriteRequest's field for one series. A sample is `[value, timeMs]`, or a field of its own. */
export function timeSeries(name, labels, ...samples) {
  const all = [['__name__', name], ...(Array.isArray(labels) ? labels : Object.entries(labels))];
  const fields = samples.map((each) => (Buffer.isBuffer(each) ? each : sampleField(...each)));
  return delimited(1, labelFields(all), ...fields);
}

export function metadata(type, family, help, unit = '') {
  const number = ['unknown', 'counter', 'gauge', 'histogram', '', 'summary'].indexOf(type);
  const texts = [delimited(2, family), delimited(4, help), delimited(5, unit)];
  return delimited(3, Buffer.of(0x08), varint(number), ...texts);
}

/** A function that posts the fields of a WriteRequest to a test server. */
export function remoteWriter({ post }, path = '/api/v1/write') {
  return (...fields) =>
    post(path, compressSync(Buffer.concat(fields)), {
      'content-type': 'application/x-protobuf',
      'content-encoding': 'snappy',
    });
}
