// Packs Vue's JSX plugin and the parts of Babel that it needs into one file. As a dependency it would bring
// @babel/core 7 as a peer, which npm installs for a project that has no Babel and refuses beside another major.
const fs = require('node:fs')
const { join } = require('node:path')
const esbuild = require('esbuild')

const root = join(__dirname, '..')
const contents = `
  export { default as plugin } from '@vue/babel-plugin-jsx'
  export { parse } from '@babel/parser'
  export { default as traverse, NodePath } from '@babel/traverse'
  export { generate } from '@babel/generator'
  export * as types from '@babel/types'`

/** What the plugin imports for its option `resolveType`, which is off, and what would colour debug output. */
const leaveOut = {
  name: 'leave-out',
  setup(build) {
    const filter = /^(?:@vue\/babel-plugin-resolve-type|supports-color)$/
    build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'empty' }))
    build.onLoad({ filter, namespace: 'empty' }, () => ({ contents: 'module.exports = {}' }))
  },
}

function notice(folder) {
  const { name, version } = require(join(root, folder, 'package.json'))
  const file = fs.readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry))
  return `${name} ${version}\n\n${fs.readFileSync(join(root, folder, file), 'utf8')}`
}

async function main() {
  const { outputFiles, metafile } = await esbuild.build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    platform: 'node',
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: 'none',
    metafile: true,
    write: false,
    plugins: [leaveOut],
  })
  const folderOf = (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []
  const notices = [...new Set(Object.keys(metafile.inputs).flatMap(folderOf))].sort().map(notice)
  const header = notices.join('\n').replace(/^/gm, '// ')
  fs.writeFileSync(join(root, 'lib/compile/vue/vue3-jsx-plugin.js'), `${header}\n${outputFiles[0].text}`)
}

main()
