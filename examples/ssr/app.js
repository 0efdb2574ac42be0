// Runs on both sides, so that the browser builds the very tree that the server rendered.
const { createSSRApp, h } = require('vue')
const Layout = require('./components/Layout.vue')

const pages = {
  Planets: require('./pages/Planets.vue'),
  Planet: require('./pages/Planet.vue'),
}

module.exports = ({ page, props }) => createSSRApp({ render: () => h(Layout, () => h(pages[page], props)) })
