const { spawn } = require('node:child_process')
const { watchMemory } = require('./usage')

/** Runs Node to its exit, and gives the wall time, the peak memory and what it wrote to stdout. */
exports.measure = (args, cwd, env) =>
  new Promise((resolve, reject) => {
    const started = performance.now()
    const child = spawn(process.execPath, args, {
      cwd,
      env: { ...process.env, NODE_ENV: 'production', ...env },
    })
    let output = ''
    let stderr = ''
    child.stdout.on('data', (chunk) => (output += chunk))
    child.stderr.on('data', (chunk) => (stderr += chunk))
    const stopWatching = watchMemory(child.pid)
    child.on('close', (code) => {
      const megabytes = stopWatching()
      if (code === 0) resolve({ seconds: (performance.now() - started) / 1000, megabytes, output })
      else reject(new Error(`${args.join(' ')} failed:\n${(output + stderr).slice(-2000)}`))
    })
  })

exports.median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
