// The processes and threads that compile may die at any time.
const test = require('tape')
const { Project } = require('../support/project')

const scss = (text) => `<style lang="scss">${text}</style>`

/** Runs `body` in another process, where `build()` compiles a component and prints the outcome. */
async function outcomes(t, project, body, flags = []) {
  project.write({
    'run.js': `const childProcess = require('child_process')
      const { spawn } = childProcess
      const build = (options, name = 'App.vue') => require('vueify-next')
        .compile(require('fs').readFileSync(name), name, options)
        .then(() => console.log('built'), (error) => console.log(error.reason))
      ;(async () => { ${body} })()`,
  })
  const { code, stdout, stderr } = await project.node([...flags, 'run.js'])
  t.deepEqual([code, stderr], [0, ''])
  return stdout.trim().split('\n')
}

const embedded = () => new Project({ 'App.vue': scss('a { top: f() }') }, { packages: ['sass-embedded'] })
const KILLED = 'The process of sass-embedded was killed by SIGKILL.'

test('sass-embedded is killed as it starts', async (t) => {
  const body = `childProcess.spawn = (...call) => {
      childProcess.spawn = spawn
      const child = spawn(...call)
      process.kill(child.pid, 'SIGKILL')
      return child
    }
    await build({ sass: { additionalData: '/**/'.repeat(200000) } }); await build()`
  t.deepEqual(await outcomes(t, embedded(), body), [KILLED, 'built'])
})

test('sass-embedded cannot start', async (t) => {
  const body = `childProcess.spawn = (_command, ...rest) => { childProcess.spawn = spawn; return spawn('./gone', ...rest) }
    await build(); await build()`
  t.deepEqual(await outcomes(t, embedded(), body), [
    'The process of sass-embedded could not start: spawn ./gone ENOENT',
    'built',
  ])
})

test('sass-embedded is killed in a compile, and while idle', async (t) => {
  const body = `let child
    childProcess.spawn = (...call) => (child = spawn(...call))
    const kill = () => new Promise((done) => process.kill(child.on('exit', done).pid, 'SIGKILL'))
    await build({ sass: { functions: { 'f()': () => kill().then(() => require('sass-embedded').sassNull) } } })
    await build(); await kill(); await build()`
  t.deepEqual(await outcomes(t, embedded(), body), [KILLED, 'built', 'built'])
})

test("Sass's thread runs out of memory", async (t) => {
  const files = {
    'Loop.vue': scss(
      `$s: 'x'; @for $i from 1 to 18 { $s: $s + $s } @while true { a { b: to-upper-case($s) } }`,
    ),
    'App.vue': scss('a { top: 0 }'),
  }
  const body = `await Promise.all([build({ onWarning() {} }, 'Loop.vue'), build()]); await build()`
  const lines = await outcomes(t, new Project(files, { packages: ['sass'] }), body, [
    '--max-old-space-size=100',
  ])
  t.deepEqual(lines.sort(), ['Sass ran out of memory. Look for a loop that never ends.', 'built', 'built'])
})

test("the require hook's thread exits, or runs out of memory", async (t) => {
  const project = new Project({
    'vue.config.js': `exports.customCompilers = {
      exit: () => process.exit(1),
      fill() { for (const all = []; ; ) all.push(new Array(10000).fill(1)) },
    }`,
    'Exit.vue': '<script lang="exit">a</script>',
    'Fill.vue': '<script lang="fill">a</script>',
    'App.vue': '<script>export default { name: "built" }</script>',
  })
  const body = `require('vueify-next/register')
    for (const name of ['./Exit.vue', './Fill.vue', './App.vue'])
      try { console.log(require(name).name) } catch (error) { console.log(error.reason) }`
  const [exited, filled, built] = await outcomes(t, project, body, ['--max-old-space-size=100'])
  t.equal(exited, 'The thread that compiles components has exited.')
  t.match(filled, /has exited: .*out of memory/)
  t.equal(built, 'built')
})
