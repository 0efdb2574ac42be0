// The README's two commands, as a user runs them.
const { spawn } = require('node:child_process')
const { installed, until } = require('./project')

const SERVE =
  'src/main.ts -p vueify-next/plugins/modern -p [ vueify-next/plugins/hot --serve --port 0 ] -o node_modules/.cache/app.js'
const BUILD = 'src/main.ts -p [ vueify-next/plugins/optimize --outDir dist --html index.html ]'

/** Gives the address once the first build has ended, and what the command has printed so far. */
async function startServing(t, project) {
  const args = [installed('watchify/bin/cmd.js'), ...SERVE.split(' '), '--verbose']
  const child = spawn(process.execPath, args, { cwd: project.root })
  t.teardown(() => child.kill())
  const server = { stdout: '', stderr: '', builds: () => server.stderr.match(/bytes written/g)?.length ?? 0 }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (server[name] += chunk))
  const findAddress = () => {
    if (child.exitCode !== null) throw new Error(server.stderr)
    return /http:\/\/127\S+\//.exec(server.stderr)?.[0]
  }
  server.url = await until(findAddress, 'the address is printed')
  return server
}

const buildSite = (project) => project.cli(BUILD)

module.exports = { BUILD, SERVE, buildSite, startServing }
