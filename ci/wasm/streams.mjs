// Standard streams for a runtime that Emscripten has compiled. Its own do not block, so a driver
// would take a slow request for the end of its input.
import { readSync, writeSync } from "node:fs";

/**
 * @typedef {(stream: unknown, bytes: Int8Array, offset: number, length: number) => number} Transfer
 * @typedef {object} FileSystem the part of Emscripten's that is used here
 * @property {(major: number, minor: number) => number} makedev
 * @property {(device: number, operations: {read: Transfer, write: Transfer}) => void} registerDevice
 * @property {(path: string, device: number) => void} mkdev
 * @property {(path: string, flags: string) => {fd: number}} open
 * @property {(stream: unknown) => void} close
 * @property {(descriptor: number) => unknown} getStream
 * @property {(path: string) => void} mkdirTree
 * @property {(path: string, bytes: Uint8Array) => void} writeFile
 */

const FREE_MAJOR = 200;

/**
 * Tries again while a descriptor that does not block is not ready.
 * @param {() => number} transfer
 */
function patiently(transfer) {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/**
 * Joins descriptors 0, 1 and 2 of `files` to this process's.
 * @param {FileSystem} files
 */
export function connectStreams(files) {
  for (const descriptor of [0, 1, 2]) {
    const device = files.makedev(FREE_MAJOR, descriptor);
    files.registerDevice(device, {
      read: (_, bytes, offset, length) =>
        patiently(() => readSync(descriptor, bytes, offset, length, null)),
      write: (_, bytes, offset, length) =>
        patiently(() => writeSync(descriptor, bytes, offset, length)),
    });
    files.mkdev(`/dev/host${descriptor}`, device);
    files.close(files.getStream(descriptor));
    files.open(`/dev/host${descriptor}`, descriptor === 0 ? "r" : "w");
  }
}

/**
 * Ends as a native runtime would at a bad access or an abort, so that it counts as a crash.
 * @param {unknown} error
 */
export function die(error) {
  writeSync(2, `${error instanceof Error ? error.stack : error}\n`);
  process.kill(process.pid, "SIGABRT");
}
