import pg from 'pg';

/** Runs a statement that may be a COPY. It is sent `input`, and what it sends is in `copied`. */
export function queryWithCopy(client, text, input = []) {
  const copied = [];
  return new Promise((resolve, reject) => {
    const query = new pg.Query({ text, rowMode: 'array' }, (error, result) =>
      error ? reject(error) : resolve(Object.assign(result, { copied })),
    );
    query.handleCopyData = ({ chunk }) => copied.push(Buffer.from(chunk));
    query.handleCopyInResponse = (connection) => {
      for (const chunk of input) connection.sendCopyFromChunk(chunk);
      connection.endCopyFrom();
    };
    client.query(query);
  });
}
