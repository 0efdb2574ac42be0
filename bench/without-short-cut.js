// Loaded before Browserify's command: turns off the short cut that WITHOUT names.
const shortCuts = require('../lib/browserify/bundler/short-cuts')

const name = `shortCut${process.env.WITHOUT}`
if (!shortCuts[name]) throw new Error(`There is no ${name}.`)
shortCuts[name] = () => {}
