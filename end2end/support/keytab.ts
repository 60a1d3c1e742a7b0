function counted(bytes: Buffer): Buffer {
  return Buffer.concat([Buffer.from([0, bytes.length]), bytes]);
}

/** A keytab with one made-up AES key, for HTTP/access.example.test@EXAMPLE.TEST. */
export function sampleKeytab(): Buffer {
  const names = ["EXAMPLE.TEST", "HTTP", "access.example.test"].map((name) => counted(Buffer.from(name)));
  const entry = Buffer.concat([Buffer.from([0, 2]), ...names, Buffer.alloc(8), Buffer.from([1, 0, 18]), counted(Buffer.alloc(32, 0xf7))]);
  return Buffer.concat([Buffer.from([5, 2, 0, 0, 0, entry.length]), entry]);
}
