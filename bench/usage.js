// The memory and CPU time of a process and all below it.
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const { setTimeout } = require('node:timers/promises')
const { promisify } = require('node:util')

const TICKS_PER_SECOND = 100

// Cheaper than `ps`, which would take a noticeable share of a two-core machine.
function treeFromProc(pid) {
  const read = (name) => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8')
  try {
    const megabytes = Number(/VmRSS:\s+(\d+)/.exec(read('status'))?.[1] ?? 0) / 1024
    // utime, stime, cutime and cstime, counted from the field after the command's name.
    const ticks = read('stat').split(') ').at(-1).split(' ').slice(11, 15)
    const cpuSeconds = sum(ticks.map(Number)) / TICKS_PER_SECOND
    const children = read(`task/${pid}/children`).split(' ').filter(Boolean)
    return [{ megabytes, cpuSeconds }, ...children.flatMap(treeFromProc)]
  } catch {
    return []
  }
}

async function treeFromPs(root) {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=,time='])
  const processes = stdout
    .trim()
    .split('\n')
    .map((line) => {
      const [pid, parent, kilobytes, time] = line.trim().split(/\s+/)
      const cpuSeconds = time.split(':').reduce((total, part) => total * 60 + Number(part), 0)
      return { pid, parent, megabytes: kilobytes / 1024, cpuSeconds }
    })
  const withChildren = (one) => [
    one,
    ...processes.filter(({ parent }) => parent === one.pid).flatMap(withChildren),
  ]
  return processes.filter(({ pid }) => pid === String(root)).flatMap(withChildren)
}

const sum = (values) => values.reduce((total, value) => total + value, 0)

async function totalOf(pid, key) {
  const tree = fs.existsSync('/proc/self') ? treeFromProc(pid) : await treeFromPs(pid)
  return sum(tree.map((one) => one[key]))
}

/** Samples resident memory until the returned function is called, which gives the peak in MB. */
exports.watchMemory = (pid) => {
  let peak = 0
  const sampler = setInterval(async () => (peak = Math.max(peak, await totalOf(pid, 'megabytes'))), 25)
  return () => {
    clearInterval(sampler)
    return peak
  }
}

/** Waits for a second in which under 5% of a core is used, and gives the CPU seconds used so far. */
exports.cpuOnceIdle = async (pid) => {
  let now = await totalOf(pid, 'cpuSeconds')
  let before
  do {
    before = now
    await setTimeout(1000)
    now = await totalOf(pid, 'cpuSeconds')
  } while (now - before >= 0.05)
  return now
}
