// plugins/hot --serve: every module script of the page runs, in order, with its attributes.
require('../support/parse-once')
const test = require('tape')
const hot = require('../../plugins/hot')
const { RED, visit } = require('../support/browser')
const { Project } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

async function open(t, files, options = {}) {
  const project = new Project(files)
  const bundler = project.modern(options, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0 })
  const watcher = await watch(t, project, bundler)
  const page = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  const edit = (name, from, to) => project.write({ [name]: project.read(name).replace(from, to) })
  const shows = (text) => page.waitForSelector(`#log >> text="${text}"`)
  return { page, edit, shows }
}

const SCRIPTS = {
  'index.html': `<p id="log"></p>
    <script type="module" src="/first.ts"></script>
    <script type="module">log.append(' plain')</script>
    <script type="module" src="/main.js"></script>
    <script type="module">
      import { say } from './say'
      say(import.meta.env.MODE)
    </script>
    <script type="module" src="/public.js"></script>`,
  'say.js': `let count = 0; export const say = (word) => log.append(' ' + word + ++count)`,
  'first.ts': `import { say } from './say'; say('first' as string)`,
  'main.js': `import { say } from './say'; say('main')`,
  'last.js': `import { say } from './say'; say('last')`,
  'public/public.js': `log.append(' public')`,
}

for (const [name, options] of Object.entries({
  alone: {},
  'with a plugin': { rollupPlugins: [{ name: 'a' }] },
}))
  test(`the page’s module scripts run in order, share modules and follow edits, ${name}`, async (t) => {
    const { page, edit, shows } = await open(t, SCRIPTS, options)
    t.equal(await page.text('#log'), 'first1 plain main2 development3 public')
    edit('first.ts', `'first'`, `'one'`)
    await shows('one1 plain main2 development3 public')
    edit('index.html', 'import.meta.env.MODE', `'inline'`)
    await shows('one1 plain main2 inline3 public')
    edit('index.html', '/public.js', './last.js')
    await shows('one1 plain main2 inline3 last4')
    edit('index.html', /<script.*first.*/, '')
    await shows('plain main1 inline2 last3')
    t.deepEqual(page.problems, [])

    edit('index.html', 'import {', `import './absent.js'; import {`)
    t.match(await page.text('vueify-next-overlay [role=alert]'), /absent\.js/)
    edit('index.html', './absent.js', './last.js')
    await shows('plain main1 last2 inline3')
  })

test('a script that throws does not stop the next, and an entry that the page does not name runs', async (t) => {
  const { page } = await open(t, {
    ...SCRIPTS,
    'index.html': `<p id="log"></p><script type="module" src="/bad.js"></script>
      <script type="module" src="/last.js"></script>`,
    'bad.js': `throw new Error('bad')`,
  })
  t.deepEqual([await page.text('#log'), page.problems], ['main1 last2', ['bad']])
})

const POLICY = `<meta http-equiv="Content-Security-Policy" content="script-src 'nonce-abc'; style-src 'nonce-abc'">`
const MAIN = `<script type="module" nonce="abc" id="main" data-a="&quot;" integrity="sha256-AAAA" src="/main.js"></script>`
const INLINE = `<script type="module" nonce="abc">import './last'</script>`

test('scripts keep their attributes, so a policy with a nonce lets them run', async (t) => {
  const files = {
    ...SCRIPTS,
    'main.js': `import './a.css'; ${SCRIPTS['main.js']}`,
    'a.css': 'p { color: red }',
  }
  const pages = { [MAIN]: 'main1', [MAIN + INLINE]: 'main1 last2', '<script nonce="abc"></script>': 'main1' }
  for (const [tags, expected] of Object.entries(pages)) {
    const { page } = await open(t, { ...files, 'index.html': `${POLICY}<p id="log"></p>${tags}` })
    t.deepEqual([await page.text('#log'), await page.css('p'), page.problems], [expected, RED, []])
    if (tags.includes(MAIN)) t.equal(await page.getAttribute('#main', 'data-a'), '"')
  }
})
