// Once the saves stop, the bundle, the stylesheet and the page's modules are those of a clean build.
const test = require('tape')
const vueify = require('../..')
const extractCss = require('../../plugins/extract-css')
const hot = require('../../plugins/hot')
const modern = require('../../plugins/modern')
const { checkRandomSaves } = require('../support/random-saves')

const HOT = { port: 0, quiet: true }

test('plugins/hot with the transform', (t) =>
  checkRandomSaves(t, {
    addPlugins: (bundler, options) => bundler.transform(vueify, options).plugin(hot, HOT),
    earlier: 'appends',
    compilesScripts: true,
  }))

test('plugins/hot with plugins/modern and extract-css', (t) =>
  checkRandomSaves(t, {
    addPlugins: (bundler, options, project) =>
      bundler.plugin(modern, options).plugin(hot, HOT).plugin(extractCss, project.path('out.css')),
    compilesScripts: true,
  }))
