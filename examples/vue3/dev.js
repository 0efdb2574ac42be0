// Serves the app on this machine, and sends each edit to the open page.
const { readFileSync } = require('node:fs')
const { createServer } = require('node:http')
const { join } = require('node:path')
const browserify = require('browserify')

const port = Number(process.env.PORT ?? 8080)
const hotPort = Number(process.env.HMR_PORT ?? 3123)

const bundler = browserify('src/main.ts', { basedir: __dirname, debug: true, cache: {}, packageCache: {} })
  .plugin('vueify-next/plugins/modern')
  .plugin('watchify', { ignoreWatch: true })
  .plugin('browserify-hmr', { hostname: '127.0.0.1', port: hotPort, url: `http://127.0.0.1:${hotPort}` })

let script
function build() {
  script = new Promise((resolve) => {
    bundler.bundle((error, code) => {
      console.log(error ? error.message : `Built. Open http://127.0.0.1:${port}/`)
      resolve(code ?? `console.error(${JSON.stringify(error.message)})`)
    })
  })
}
bundler.on('update', build)
build()

createServer(async ({ url }, response) => {
  const send = (type, body) => response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body)
  if (url === '/src/main.ts') send('text/javascript', await script)
  else send('text/html', readFileSync(join(__dirname, 'index.html')))
}).listen(port, '127.0.0.1')
