// Once the saves stop, a watcher's output is that of a clean build.
const test = require('tape')
const vueify = require('../..')
const extractCss = require('../../plugins/extract-css')
const modern = require('../../plugins/modern')
const optimize = require('../../plugins/optimize')
const { checkRandomSaves } = require('../support/random-saves')

const transform = (bundler, options) => bundler.transform(vueify, options)

test('the transform alone', (t) => checkRandomSaves(t, { addPlugins: transform, earlier: 'passes' }))

test('the transform, after one that changes the text', (t) =>
  checkRandomSaves(t, { addPlugins: transform, earlier: 'appends' }))

test('the transform with extract-css', (t) =>
  checkRandomSaves(t, {
    addPlugins: (bundler, options, project) =>
      transform(bundler, options).plugin(extractCss, project.path('out.css')),
    earlier: 'passes',
  }))

test('plugins/modern', (t) =>
  checkRandomSaves(t, {
    addPlugins: (bundler, options) => bundler.plugin(modern, options),
    compilesScripts: true,
  }))

test('plugins/optimize', (t) =>
  checkRandomSaves(t, {
    addPlugins: (bundler, options) => bundler.plugin(optimize, options),
    earlier: 'passes',
    compilesScripts: true,
  }))
