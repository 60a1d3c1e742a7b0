import { createHmac } from "node:crypto";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
const STEP_MILLISECONDS = 30_000;

/** What an authenticator with this key shows so many steps from now (RFC 6238). */
export function code(key: string, steps: number): string {
  const bits = [...key.replaceAll(" ", "")].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, "0")).join("");
  const secret = Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => parseInt(byte, 2)));
  const step = Math.floor(Date.now() / STEP_MILLISECONDS) + steps;
  const digest = createHmac("sha1", secret).update(step.toString(16).padStart(16, "0"), "hex").digest();
  return ((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1e6).toString().padStart(6, "0");
}
