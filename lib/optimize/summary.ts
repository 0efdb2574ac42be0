// The list of files and their sizes that a build prints on a terminal.
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { relativePath } from '../base'

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`.padStart(10)

export function sizeLine(name: string, content: Buffer): string {
  const isText = /\.(?:js|css|html|svg)\s*$/.test(name)
  const gzipped = isText ? `  gzip ${kilobytes(gzipSync(content).length)}` : ''
  return `${name} ${kilobytes(content.length)}${gzipped}\n`
}

export function listFiles(paths: string[]): string {
  const names = paths.map((path) => relativePath(process.cwd(), path))
  const width = Math.max(...names.map((name) => name.length))
  return paths.map((path, index) => sizeLine(names[index].padEnd(width), readFileSync(path))).join('')
}
