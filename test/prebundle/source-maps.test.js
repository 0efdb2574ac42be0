// The bundle's one source map leads into the app's files and into those of prebundled packages.
const test = require('tape')
const { TraceMap, originalPositionFor, sourceContentFor } = require('@jridgewell/trace-mapping')
const { Project } = require('../support/project')
const { installing, prebundledIn, start } = require('../support/prebundle')

/** Each `mark('…')` is looked up in the map. */
const FILES = {
  'main.js': `import 'a'\nimport './z.js'\nimport 'b'\nimport 'c/data.json'\nimport 'd'\n\nmark('main')`,
  'z.js': `export {}\n  mark('z')`,
  ...installing({
    'a/index.js': `import './inner.js'\nimport 'e'\n\n    mark('a')`,
    'a/inner.js': `// é 😀\r\nexport const text = \`\r\n\`\r\nmark('inner')`,
    'b/index.js': `'use strict'\nprocess.nextTick(() => {})\nexports.b = 1\n  mark('b')`,
    'c/data.json': '{}',
    'd/index.js': `import './A.vue'\nmark('d')\n//# sourceMappingURL=index.js.map`,
    'd/A.vue': `<script>\nmark('component')\nexport default {}\n</script>`,
    'e/index.js': `export const url = import.meta.env.MODE\nmark('e')`,
  }),
}

/** The marks that the map does not lead back to. */
function misplacedMarks(code, project) {
  const comments = [...code.matchAll(/^\/\/# sourceMappingURL=(?:data:.*base64,)?(.*)/gm)]
  const map = new TraceMap(Buffer.from(comments.at(-1)[1], 'base64').toString())
  const found = code.split('\n').flatMap((text, index) =>
    [...text.matchAll(/mark\(["'](\w+)/g)].map(({ 1: name, index: column }) => {
      const at = originalPositionFor(map, { line: index + 1, column })
      const content = at.source && sourceContentFor(map, at.source)
      const isRight =
        content?.replaceAll('\r', '') === (at.source && project.read(at.source).replaceAll('\r', '')) &&
        content.split('\n')[at.line - 1]?.includes(`mark('${name}')`)
      return isRight ? [] : `${name} at ${JSON.stringify(at)}`
    }),
  )
  return { maps: comments.length, marks: found.length, misplaced: found.flat() }
}

test('positions in the app and in packages, also after an edit', async (t) => {
  const project = new Project(FILES)
  const watcher = await start(t, project, { flags: { debug: true } })
  const expected = { maps: 1, marks: 8, misplaced: [] }
  t.deepEqual(prebundledIn(watcher.last.code), ['a', 'b', 'c', 'd', 'e'])
  t.deepEqual(misplacedMarks(watcher.last.code, project), expected)
  const { code } = await watcher.edit({ 'main.js': `\n\n${FILES['main.js'].replace("import 'b'", '')}` })
  t.deepEqual(misplacedMarks(code, project), { ...expected, marks: 7 })
})

for (const flags of [{ standalone: 'App' }, { fullPaths: true }]) {
  test(`with ${Object.keys(flags)}`, async (t) => {
    const project = new Project(FILES)
    const { last } = await start(t, project, { flags: { debug: true, ...flags } })
    t.equal(prebundledIn(last.code).length, 5)
    t.deepEqual(misplacedMarks(last.code, project), { maps: 1, marks: 8, misplaced: [] })
  })
}
