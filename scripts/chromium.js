const { existsSync } = require('node:fs')
const { delimiter, join } = require('node:path')

// The headless shell comes first: a test that opens pages takes a third less time in it.
const NAMES = [
  'chromium-headless-shell',
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
]
const ELSEWHERE = [
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
]

/** The system's Chromium: the one that CHROMIUM names, or else the first on the PATH. */
exports.findChromium = () => {
  const onPath = NAMES.flatMap((name) =>
    (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)),
  )
  return process.env.CHROMIUM ?? [...onPath, ...ELSEWHERE].find(existsSync)
}
