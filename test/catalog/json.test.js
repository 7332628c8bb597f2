import fc from 'fast-check';
import t from 'tap';
import { UTC } from '../../dist/catalog/time/time-zone.js';
import { arrayOf, INT4, JSON_TYPE, JSONB, TEXT } from '../../dist/catalog/types/index.js';
import { jsonItems, jsonMembers } from '../../dist/catalog/types/json-parts.js';
import { recordOf, RecordValue } from '../../dist/catalog/types/record.js';

const RUNS = { seed: 15, numRuns: 300 };
const CONTEXT = { timeZone: UTC, nowUs: 0 };

const documents = fc
  .tuple(fc.jsonValue({ maxDepth: 4 }), fc.constantFrom('', '\t', ' \r\n'))
  .map(([value, indent]) => JSON.stringify(value, null, indent));

t.test('a document keeps its meaning, and its binary form reads back', async (t) => {
  fc.assert(
    fc.property(documents, (text) => {
      const jsonb = JSONB.parse(text);
      t.strictSame(JSON.parse(jsonb), JSON.parse(text));
      t.equal(JSONB.receive(JSONB.send(jsonb)), jsonb);
      t.equal(JSON_TYPE.receive(JSON_TYPE.send(text)), text);
    }),
    { ...RUNS, numRuns: 100 },
  );
});

t.test('the parts of a container are its items or members', async (t) => {
  const property = fc.property(fc.array(documents), (items) => {
    const members = items.map((item, index) => [`"${index}`, item]);
    const object = members.map(([key, item]) => `${JSON.stringify(key)} : ${item} `).join(',');
    const found = [[...jsonItems(` [ ${items.join(' , ')}]`)], [...jsonMembers(`{${object}}`)]];
    return JSON.stringify(found) === JSON.stringify([items, members]);
  });
  t.doesNotThrow(() => fc.assert(property, RUNS));
});

t.test('text is JSON exactly when JavaScript finds it so', async (t) => {
  const accepts = (read, text) => {
    try {
      read(text);
      return true;
    } catch (error) {
      if (error.code === '22P02' || error instanceof SyntaxError) return false;
      throw error;
    }
  };
  const piece = fc.constantFrom(...'[]{}:,"\\ -.e01u', 'null', '"a"', '\n', '\\u00e9');
  const property = fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
    const text = pieces.join('');
    return accepts(JSON_TYPE.parse, text) === accepts(JSON.parse, text);
  });
  t.doesNotThrow(() => fc.assert(property, { ...RUNS, numRuns: 20_000 }));
});

t.test('documents that are too deep or too large are refused', async (t) => {
  const nested = (depth, core = '') => '['.repeat(depth) + core + ']'.repeat(depth);
  for (const type of [JSON_TYPE, JSONB]) {
    t.equal(type.parse(nested(1000)), nested(1000));
    t.throws(() => type.parse(nested(1001)), { code: '54001' });
  }
  t.ok(JSONB.compare(nested(1000, '1'), nested(1000, '2')) < 0);
  t.throws(() => JSONB.parse(`[${Array(5000).fill('1e-16000')}]`), { code: '54000' });
  t.throws(() => JSONB.receive(Buffer.from('\x02{}')), { code: '22P03' });
});

t.test('records of equal fields share one type', async (t) => {
  const of = (type, name = 'a') => recordOf([{ name, type }]);
  t.equal(of(of(INT4)), of(of(INT4)));
  t.not(of(of(INT4)), of(of(TEXT)));
  t.not(of(INT4), of(INT4, 'b'));
  t.ok(of(arrayOf(JSON_TYPE)).incomparable);
});

t.test("a record's binary form lists each field's type, length and bytes", async (t) => {
  const type = recordOf([INT4, TEXT].map((type) => ({ name: type.name, type })));
  t.equal(
    type.send(new RecordValue([7, null])).toString('hex'),
    ['00000002', '00000017', '00000004', '00000007', '00000019', 'ffffffff'].join(''),
  );
});

t.test('a record whose text would pass the limit is refused', async (t) => {
  let type = TEXT;
  let value = 'x'.repeat(20 * 1024 * 1024);
  for (let depth = 0; depth < 2; depth++) {
    type = recordOf(['a', 'b'].map((name) => ({ name, type })));
    value = new RecordValue([value, value]);
  }
  t.throws(() => type.format(value, CONTEXT), { code: '54000' });
});
