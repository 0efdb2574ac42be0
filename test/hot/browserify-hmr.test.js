require('../support/parse-once')
const { spawn } = require('node:child_process')
const { readFileSync } = require('node:fs')
const { createServer } = require('node:net')
const { join } = require('node:path')
const test = require('tape')
const { BLUE, open } = require('../support/browser')
const { Project, ROOT, installed, until } = require('../support/project')

test('production, server and hot: false builds hold no hot-reload code', async (t) => {
  for (const vue of [3, 2.6]) {
    const project = new Project({ 'App.vue': '<template><p/></template><style>p{top:0}</style>' }, { vue })
    const build = (options) =>
      project.bundle(options, { entries: ['App.vue'], filter: (name) => !/^vue(?:$|\/)/.test(name) })
    t.match(await build({}), /module\.hot/)
    for (const options of [{ production: true }, { target: 'server' }, { hot: false }])
      t.doesNotMatch(await build(options), /\bhot\b|hmr/i)
  }
})

for (const [watchify, plugin, vue] of [
  ['watchify', 'browserify-hmr', 3],
  ['watchify-3', 'browserify-hmr-0.3', 2.5],
]) {
  test(`the manual's command, over the socket: ${watchify} and ${plugin}`, async (t) => {
    const probe = createServer().listen(0, '127.0.0.1')
    await new Promise((resolve) => probe.on('listening', resolve))
    const { port } = probe.address()
    probe.close()
    const project = new Project(
      {
        'App.vue': '<template><p>one</p></template><style>p { color: red }</style>',
        'Added.vue': '<template><b>added</b></template>',
        'dist/app.js': '',
      },
      { vue, packages: [{ 'browserify-hmr': plugin }] },
    )
    const command = /^watchify (.+browserify-hmr.+)/m
      .exec(readFileSync(join(ROOT, 'docs/watching.md'), 'utf8'))[1]
      .replace('browserify-hmr', `[ $& --hostname 127.0.0.1 --port ${port} --url http://127.0.0.1:${port} ]`)
    const child = spawn(
      process.execPath,
      [installed(`${watchify}/bin/cmd.js`), '-d', ...command.split(' ')],
      {
        cwd: project.root,
        stdio: 'ignore',
      },
    )
    t.teardown(() => child.kill())
    await until(() => project.read('dist/app.js').includes('sourceMappingURL=data'))
    const page = await open(t, project.read('dist/app.js'))
    t.equal(await page.text('p'), 'one')
    project.write({ 'App.vue': '<template><p>two</p></template><style>p { color: blue }</style>' })
    await page.waitForSelector('text=two')
    t.equal(await page.css('p'), BLUE)

    project.write({
      'App.vue': `<template><p><Added/></p></template><script>module.exports = { components: { Added: require('./Added.vue') } }</script>`,
    })
    await page.waitForSelector('text=added')
    project.write({ 'Added.vue': '<template><b>later</b></template>' })
    await page.waitForSelector('text=later')
    t.deepEqual(page.problems, [], 'a new module, and an edit after that')
  })
}
