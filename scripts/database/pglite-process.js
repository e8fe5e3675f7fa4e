// Serves one PGlite database on loopback, prints its address, and ends with the process that started it.
// PGlite is a single session, so its clients take turns, one whole transaction at a time.
const { createServer } = require('node:net');
const { openEmptyPglite } = require('./pglite-image');

const SYNC = Buffer.from('S\0\0\0\x04');
const HEADER_BYTES = 5;

/** Splits a client's bytes into protocol messages. All but the first begin with a letter for their type. */
async function* messagesOf(socket) {
  let pending = Buffer.alloc(0);
  let typeBytes = 0;
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= HEADER_BYTES) {
      const length = typeBytes + pending.readInt32BE(typeBytes);
      if (length < HEADER_BYTES) return;
      if (pending.length < length) break;
      yield {
        type: typeBytes ? String.fromCharCode(pending[0]) : 'startup',
        bytes: pending.subarray(0, length),
      };
      pending = pending.subarray(length);
      typeBytes = 1;
    }
  }
}

/** Where Parse, Bind, Describe and Close name a prepared statement. */
function statementNameOffset({ type, bytes }) {
  if (type === 'P') return HEADER_BYTES;
  if (type === 'B') return bytes.indexOf(0, HEADER_BYTES) + 1;
  if ((type === 'D' || type === 'C') && bytes[HEADER_BYTES] === 'S'.charCodeAt(0)) return HEADER_BYTES + 1;
  return undefined;
}

/** Each client believes that its statement names are its own, as they would be on a real server. */
function withOwnStatementName(message, suffix) {
  const { bytes } = message;
  const start = statementNameOffset(message);
  if (start === undefined || bytes[start] === 0) return bytes;

  const end = bytes.indexOf(0, start);
  const renamed = Buffer.concat([bytes.subarray(0, end), Buffer.from(suffix), bytes.subarray(end)]);
  renamed.writeInt32BE(renamed.length - 1, 1);
  return renamed;
}

let lastTurn = Promise.resolve();

/** Waits until the session is free, and gives the function that frees it again. */
function takeTurn() {
  return new Promise((grant) => {
    lastTurn = lastTurn.then(() => new Promise(grant));
  });
}

async function serveClient(db, socket, suffix) {
  const send = (bytes, onRawData) => db.execProtocolRawStream(new Uint8Array(bytes), { onRawData });
  let endTurn;
  try {
    for await (const message of messagesOf(socket)) {
      if (message.type === 'X') break;
      endTurn ??= await takeTurn();
      await send(withOwnStatementName(message, suffix), (reply) => socket.write(Buffer.from(reply)));
      if (['startup', 'Q', 'S'].includes(message.type) && !db.isInTransaction()) {
        endTurn();
        endTurn = undefined;
      }
    }
  } catch (error) {
    // A client that vanishes is no fault of the server's.
    if (error !== socket.errored) throw error;
  }

  if (endTurn) {
    await send(SYNC, () => {});
    await db.exec('ROLLBACK');
    endTurn();
  }
}

async function main() {
  const db = await openEmptyPglite();
  let clients = 0;
  const server = createServer({ noDelay: true }, (socket) => serveClient(db, socket, `_${++clients}`));
  server.listen(0, '127.0.0.1', () => console.log(`127.0.0.1:${server.address().port}`));
}

process.stdin.on('end', () => process.exit()).resume();
main();
