// Loaded before Browserify's command: turns off the short cut that WITHOUT names.
const bundler = require('../lib/hosts/browserify/bundler')

const name = `shortCut${process.env.WITHOUT}`
if (!bundler[name]) throw new Error(`There is no ${name}.`)
bundler[name] = () => {}
