const { execFile, spawn } = require('node:child_process')
const fs = require('node:fs')
const { promisify } = require('node:util')

/** Resident memory of a process and all below it, in MB. */
async function memoryOfTree(root) {
  if (fs.existsSync(`/proc/${root}`)) return fromProc(root)
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss='])
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number))
  const sum = (pid) =>
    rows.reduce(
      (total, [id, parent, rss]) => total + (id === pid ? rss / 1024 : parent === pid ? sum(id) : 0),
      0,
    )
  return sum(root)
}

// Cheaper than `ps`, which would take a noticeable share of a two-core machine.
function fromProc(pid) {
  try {
    const own = Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024
    const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean)
    return children.reduce((total, child) => total + fromProc(child), own)
  } catch {
    return 0
  }
}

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
    let megabytes = 0
    child.stdout.on('data', (chunk) => (output += chunk))
    child.stderr.on('data', (chunk) => (stderr += chunk))
    const sampler = setInterval(
      async () => (megabytes = Math.max(megabytes, await memoryOfTree(child.pid))),
      25,
    )
    child.on('close', (code) => {
      clearInterval(sampler)
      if (code === 0) resolve({ seconds: (performance.now() - started) / 1000, megabytes, output })
      else reject(new Error(`${args.join(' ')} failed:\n${(output + stderr).slice(-2000)}`))
    })
  })

exports.median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
