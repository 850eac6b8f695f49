// A log in a folder of its own, rotated in the ways that logrotate has.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { byLine, openFile } from 'node-iopipe';
import { freshPath } from './files.js';
import { afterTest } from './net.js';

export const numbered = (from, to, prefix = 'line') =>
  Array.from({ length: to - from }, (_, index) => `${prefix} ${from + index} ${'.'.repeat(40)}`);

export const textOf = (lines) => lines.map((line) => `${line}\n`).join('');

export class Log {
  folder = freshPath('logs');
  path = path.join(this.folder, 'app.log');
  gaps = [];

  constructor(content = undefined) {
    fs.mkdirSync(this.folder);
    if (content !== undefined) this.append(content);
  }

  beside(name) {
    return path.join(this.folder, name);
  }

  append(content, suffix = '') {
    fs.appendFileSync(this.path + suffix, content);
  }

  /** Makes room for a new `.1`. */
  shift() {
    const counts = fs.readdirSync(this.folder).flatMap((name) => {
      const match = /^app\.log\.(\d+)(\.[a-z]+)?$/.exec(name);
      return match ? [[Number(match[1]), match[2] ?? '']] : [];
    });
    for (const [count, extension] of counts.sort((a, b) => b[0] - a[0])) {
      fs.renameSync(`${this.path}.${count}${extension}`, `${this.path}.${count + 1}${extension}`);
    }
  }

  rename(content = '') {
    this.shift();
    fs.renameSync(this.path, `${this.path}.1`);
    this.append(content);
  }

  copytruncate(content = '') {
    this.shift();
    fs.copyFileSync(this.path, `${this.path}.1`);
    fs.truncateSync(this.path);
    this.append(content);
  }

  /** Like gzip, it keeps the file's time, though only to the second. */
  compress(suffix, keepsTime = false) {
    const plain = this.path + suffix;
    const seconds = Math.floor(fs.statSync(plain).mtimeMs / 1000);
    fs.writeFileSync(`${plain}.gz`, zlib.gzipSync(fs.readFileSync(plain)));
    if (keepsTime) fs.utimesSync(`${plain}.gz`, seconds, seconds);
    fs.rmSync(plain);
  }

  /** Compresses a file into a format that cannot be read, and keeps its time exactly. */
  compressAsXz(suffix) {
    fs.writeFileSync(`${this.path}${suffix}.xz`, '\xfd7zXZ\0', 'latin1');
    execFileSync('touch', ['-r', this.path + suffix, `${this.path}${suffix}.xz`]);
    fs.rmSync(this.path + suffix);
  }

  open(options = {}) {
    const pipe = openFile(this.path, { rotateWait: 0, onGap: (gap) => this.gaps.push(gap), ...options });
    afterTest(() => pipe.close());
    return pipe;
  }

  follow(options = {}) {
    return byLine(this.open({ follow: true, ...options }));
  }

  /** The checkpoint after the first `count` lines, as it comes back from storage. */
  async checkpointAfter(count, options = {}) {
    await using lines = byLine(this.open(options));
    await take(lines, count);
    return JSON.parse(JSON.stringify(await lines.checkpoint()));
  }

  /** All the lines after a checkpoint. */
  resume(resume, options = {}) {
    return byLine(this.open({ resume, ...options })).toArray();
  }

  /** The gaps so far, each as its reason, its file's name and its offset. */
  get gapList() {
    return this.gaps.map((gap) => `${gap.reason} ${path.basename(gap.path)} ${gap.offset}`);
  }
}

export async function take(items, count) {
  const taken = [];
  while (taken.length < count) taken.push(await items.shift());
  return taken;
}
