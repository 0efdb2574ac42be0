// Stands for PHP, Rails or Django. To ship: `npm start`. To develop: `npm run watch`, and beside it `npm run dev`.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { parseArgs } = require('node:util')
const express = require('express')
const tagsFor = require('./tags')

const { hot } = parseArgs({ options: { hot: { type: 'string' } } }).values

const page = (name) => (request, response) => {
  const html = readFileSync(join(__dirname, `views/${name}.html`), 'utf8')
  response.send(html.replace('<!-- tags -->', tagsFor(`src/${name}.js`, hot)))
}

const server = express()
  .use('/dist', express.static(join(__dirname, 'dist')))
  .get('/', page('shop'))
  .get('/cart', page('cart'))
  .listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
    if (error) throw error
    console.log(`Open http://127.0.0.1:${server.address().port}/`)
  })
