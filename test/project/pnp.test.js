const test = require('tape')
const { Project, failure } = require('../support/project')

// What a project looks like under Yarn Plug'n'Play: a .pnp.cjs, and no packages in node_modules.
const pnpProject = (files, vue = 'none') => new Project({ '.pnp.cjs': '', ...files }, { vue })
const ADVICE = /Yarn Plug'n'Play[^]*nodeLinker: node-modules/

test("a package that Plug'n'Play hides is not said to be missing", async (t) => {
  const cases = {
    Vue: ['<template><p/></template>', 'none'],
    "Vue 2's compiler": ['<template><p/></template>', 'none', { vue: '2.6.14' }],
    'a preprocessor': ['<style lang="less">a { top: 0 }</style>', 3],
    'a stylesheet': ['<style>@import "kit/a.css";</style>', 3],
  }
  for (const [name, [text, vue, options]] of Object.entries(cases)) {
    const { message } = await failure(pnpProject({ 'App.vue': text }, vue).compile('App.vue', options))
    t.match(message, ADVICE, name)
    t.doesNotMatch(message, /not installed|npm install/, name)
  }
  const project = pnpProject({ 'main.js': 'import "kit"' }, 3)
  t.match((await project.cli('main.js -p vueify-next/plugins/modern')).stderr, ADVICE, 'a module')
})

test("Plug'n'Play is not blamed for a file of the project", async (t) => {
  const project = pnpProject({ 'App.vue': '<style>@import "./gone.css";</style>' }, 3)
  t.doesNotMatch((await failure(project.compile())).message, ADVICE)
})
