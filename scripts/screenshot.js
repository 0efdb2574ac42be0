// Makes the README's picture: the example under the development command, just after a mistake was saved.
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { basename, join } = require('node:path')
const { SERVERS, addressOf, launch, startServer } = require('../bench/servers')

const EXAMPLE = join(__dirname, '../examples/vue3')
const PICTURE = join(__dirname, '../docs/overlay.png')

function copyExample() {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'example-')))
  const isSource = (path) => !['node_modules', 'dist'].includes(basename(path))
  fs.cpSync(EXAMPLE, folder, { recursive: true, filter: isSource })
  fs.symlinkSync(join(EXAMPLE, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

async function main() {
  const folder = copyExample()
  const server = startServer(SERVERS['plugins/hot'], folder)
  const address = addressOf(server)
  const browser = await launch()
  try {
    const page = await browser.newPage({ viewport: { width: 860, height: 380 } })
    await page.goto(await address, { timeout: 120_000 })
    await page.waitForSelector('form')

    const file = join(folder, 'src/App.vue')
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('theme.$accent', 'theme.$acent'))
    await page.waitForSelector('vueify-next-overlay [role=alert]')
    await page.screenshot({ path: PICTURE })
  } finally {
    await browser.close()
    server.kill()
    fs.rmSync(folder, { recursive: true, force: true })
  }
}

main()
