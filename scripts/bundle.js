// Packs the two things that ship as one file each, with the licences of what goes into them.
const fs = require('node:fs')
const { join } = require('node:path')
const esbuild = require('esbuild')

const root = join(__dirname, '..')

function notice(folder) {
  const { name, version } = require(join(root, folder, 'package.json'))
  const file = fs.readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry))
  return `${name} ${version}\n\n${fs.readFileSync(join(root, folder, file), 'utf8')}`
}

async function bundle(output, options) {
  const { outputFiles, metafile } = await esbuild.build({
    absWorkingDir: root,
    bundle: true,
    legalComments: 'none',
    metafile: true,
    write: false,
    ...options,
  })
  const folderOf = (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []
  const notices = [...new Set(Object.keys(metafile.inputs).flatMap(folderOf))].sort().map(notice)
  const header = notices.join('\n').replace(/^/gm, '// ')
  fs.writeFileSync(join(root, output), `${header}\n${outputFiles[0].text}`)
}

/** What Vue's JSX plugin imports for its option `resolveType`, which is off, and what would colour debug output. */
const leaveOut = {
  name: 'leave-out',
  setup(build) {
    const filter = /^(?:@vue\/babel-plugin-resolve-type|supports-color)$/
    build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'empty' }))
    build.onLoad({ filter, namespace: 'empty' }, () => ({ contents: 'module.exports = {}' }))
  },
}

// Vue's JSX plugin and the parts of Babel that it needs. As a dependency it would bring @babel/core 7 as a peer,
// which npm installs for a project that has no Babel and refuses beside another major.
const contents = `
  export { default as plugin } from '@vue/babel-plugin-jsx'
  export { parse } from '@babel/parser'
  export { default as traverse, NodePath } from '@babel/traverse'
  export { generate } from '@babel/generator'
  export * as types from '@babel/types'`
bundle('lib/compile/vue/vue3-jsx-plugin.js', {
  stdin: { contents, resolveDir: root },
  platform: 'node',
  minifyWhitespace: true,
  lineLimit: 200,
  plugins: [leaveOut],
})

// The loader, as an ES module: a page cannot import the CommonJS that it shares with the rest.
bundle('browser.js', { entryPoints: ['browser.ts'], format: 'esm', target: 'es2022', external: ['vue'] })
