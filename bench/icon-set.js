// A package in the shape of @vicons/*: one module for each icon, and an index file that re-exports them all.
const { ICONS } = require('./options')

/** Differs for each icon, and is about as long as a real one. */
const pathOf = (n) =>
  `M${n} 0${Array.from({ length: 24 }, (_, step) => `l${(n + step) % 17}.5 ${step}.25`).join('')}z`

const icon = (n) => `import { createElementBlock, createElementVNode, defineComponent, openBlock } from 'vue'
const attributes = { xmlns: 'http://www.w3.org/2000/svg', viewBox: '0 0 24 24' }
const children = [/*#__PURE__*/ createElementVNode('path', { d: '${pathOf(n)}', fill: 'currentColor' }, null, -1)]
export default defineComponent({
  name: 'Icon${n}',
  render: function render() {
    return openBlock(), createElementBlock('svg', attributes, children)
  },
})
`

function files() {
  const numbers = Array.from({ length: ICONS }, (_, n) => n)
  const manifest = { name: 'icon-set', version: '1.0.0', module: 'es/index.js', sideEffects: false }
  const index = numbers.map((n) => `export { default as Icon${n} } from './Icon${n}'\n`)
  return {
    'node_modules/icon-set/package.json': JSON.stringify(manifest),
    'node_modules/icon-set/es/index.js': index.join(''),
    ...Object.fromEntries(numbers.map((n) => [`node_modules/icon-set/es/Icon${n}.js`, icon(n)])),
  }
}

module.exports = { files, pathOf }
