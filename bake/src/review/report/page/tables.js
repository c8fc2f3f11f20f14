// Opens what `table.rs` packs. These scripts are joined into one module, and this one is first.

const data = JSON.parse(document.getElementById("data").textContent);

function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

async function unpack(base64) {
  const stream = new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** A table's rows: for each spot an object of arrays by field, or null where nothing is heard. */
function rowsOf(table, count) {
  return (table.rows ??= unpack(table.bytes).then((bytes) => {
    const rows = Array.from(bytes.subarray(0, count), (isThere) => (isThere ? {} : null));
    const present = rows.filter(Boolean);
    let at = count;
    const nextSigned = () => {
      let zigzag = 0;
      for (let shift = 0; ; shift += 7) {
        zigzag |= (bytes[at] & 127) << shift;
        if (bytes[at++] < 128) return (zigzag >>> 1) ^ -(zigzag & 1);
      }
    };
    for (const { name, count: columns, step } of table.fields) {
      for (const row of present) row[name] = [];
      for (let column = 0; column < columns; column++) {
        let steps = 0;
        for (const row of present) row[name].push((steps += nextSigned()) * step);
      }
    }
    return rows;
  }));
}
