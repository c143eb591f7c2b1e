// Values as blogmaker gives them.

export function firstWords(text, words) {
  let end = -1;
  while (words-- > 0) {
    end = text.indexOf(" ", end + 1);
    if (end < 0) return text;
  }
  return text.slice(0, end);
}

/** With no, three or six decimals, whichever is the shortest that is exact. */
export function rfc3339(micros) {
  const text = new Date(Math.floor(micros / 1000)).toISOString();
  if (micros % 1e6 === 0) return `${text.slice(0, -5)}Z`;
  if (micros % 1000 === 0) return text;
  return `${text.slice(0, -1)}${String(micros % 1000).padStart(3, "0")}Z`;
}

export const keyOf = (id) => BigInt(`0x${id.slice(-16)}`);

const LARGEST = 2n ** 63n - 1n;

/** The place in a newest-first list that a cursor stands for. */
export function placeOf(cursor) {
  if (!cursor) return [LARGEST, LARGEST];
  const key = Buffer.from(cursor, "base64url");
  return [key.readBigInt64BE(1), key.readBigInt64BE(9)];
}

export function postCursor(listedAt, id) {
  const key = Buffer.alloc(17, "p");
  key.writeBigInt64BE(BigInt(listedAt), 1);
  key.writeBigInt64BE(keyOf(id), 9);
  return key.toString("base64url");
}
