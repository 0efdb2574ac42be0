process.env.VUE_ENV = 'server'
require('vueify-next/register')

const { readFile } = require('node:fs/promises')
const { join } = require('node:path')
const express = require('express')
const { renderToNodeStream } = require('vue/server-renderer')
const createApp = require('./app')

const loadPlanets = async () => JSON.parse(await readFile(join(__dirname, 'planets.json'), 'utf8'))
const escapeHtml = (text) => text.replace(/[&<]/g, (character) => `&#${character.charCodeAt(0)};`)
// Without a `<`, no value can end the script element.
const toScriptData = (value) => JSON.stringify(value).replaceAll('<', '\\u003c')

async function send(response, title, state) {
  const context = {}
  for await (const chunk of renderToNodeStream(createApp(state), context)) {
    // No component here waits for anything, so by the first chunk all have added their styles.
    if (!response.headersSent) {
      const head = `<meta charset="utf-8"><title>${escapeHtml(title)}</title>${context.styles}`
      response.type('html').write(`<!doctype html><html><head>${head}</head><body><div id="app">`)
    }
    response.write(chunk)
  }
  const data = `<script id="state" type="application/json">${toScriptData(state)}</script>`
  response.end(`</div>${data}<script src="/client.js"></script></body></html>`)
}

const server = express()
  .use(express.static(join(__dirname, 'dist')))
  .get('/', async (request, response) => {
    await send(response, 'Planets', { page: 'Planets', props: { planets: await loadPlanets() } })
  })
  .get('/planets/:name', async (request, response, next) => {
    const planet = (await loadPlanets()).find(({ name }) => name === request.params.name)
    if (!planet) return next()
    await send(response, planet.name, { page: 'Planet', props: planet })
  })
  .listen(process.env.PORT ?? 8080, '127.0.0.1', (error) => {
    if (error) throw error
    console.log(`Open http://127.0.0.1:${server.address().port}/`)
  })
