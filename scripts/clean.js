// tsc writes beside the source, and never removes the output of a file that has moved.
const fs = require('node:fs')
const { join } = require('node:path')

for (const folder of ['lib', 'plugins'].map((name) => join(__dirname, '..', name))) {
  for (const name of fs.readdirSync(folder, { recursive: true })) {
    const source = name.replace(/\.(?:js|d\.ts)$/, '.ts')
    if (!fs.existsSync(join(folder, source))) fs.rmSync(join(folder, name))
  }
}
