// Random graphs of modules print the same from our bundle as from Node. SEED and RUNS choose other graphs.
const fc = require('fast-check')
const test = require('tape')
const { Project, bundle, installed, plugin } = require('../support/project')

// What Browserify's wrapper, swc's helpers and our runtime use, and some names that nothing does.
const NAMES =
  `a b c module exports require process global Buffer __filename Object Promise WeakMap Symbol Proxy
  undefined _a _b _default _export _export_star _interop_require_default _interop_require_wildcard`.split(
    /\s+/,
  )
const EXPORTED = [
  'default',
  'default',
  'x',
  'y',
  'a b',
  'arguments',
  'toString',
  '__proto__',
  ...NAMES.slice(0, 6),
]
// swc names its variable for an import after the file.
const FILES = ['a', 'b', 'export', 'default', 'export_star', 'index']
const AT_ONCE = 150

const pick = fc.nat(999)
const anyOf = (values) => fc.constantFrom(...values)
const names = { local: anyOf(NAMES), as: anyOf(EXPORTED) }
const declarations = fc.record({ ...names, pick, kind: anyOf(['const', 'let', 'var', 'function', 'class']) })
const links = fc.record({
  ...names,
  pick,
  to: pick,
  kind: anyOf('bare named named namespace namespace star star star starAs from dynamic'.split(' ')),
})
const modules = fc.record({
  format: anyOf(['esm', 'esm', 'esm', 'esm', 'esm', 'cjs']),
  declarations: fc.array(declarations, { maxLength: 4 }),
  links: fc.array(links, { minLength: 1, maxLength: 5 }),
})
const graphs = fc.array(modules, { minLength: 2, maxLength: FILES.length })

const quote = JSON.stringify
const nth = (list, index) => list[index % list.length]

/** Drops from a random graph whatever would not link. */
function settle(graph, isMarked) {
  const all = graph.map(({ format }, index) => {
    const isCommonJS = index > 0 && format === 'cjs'
    const file = `${FILES[index]}.${isCommonJS ? 'cjs' : 'mjs'}`
    return { file, isCommonJS, isMarked, declarations: [], links: [], exports: new Map(), locals: new Set() }
  })
  const claim = (module, { local, as }, entry) => {
    if (module.locals.has(local) || module.exports.has(as)) return false
    if (local) module.locals.add(local)
    if (as) module.exports.set(as, entry)
    return true
  }
  all.forEach((module, index) => {
    if (module.isCommonJS) for (const name of ['default', 'x', 'c']) module.exports.set(name, {})
    if (module.isCommonJS) return
    for (const item of graph[index].declarations)
      if (claim(module, item, item)) module.declarations.push(item)
    module.links = graph[index].links.map((link) => ({ ...link, to: nth(all, link.to) }))
    for (const link of module.links) {
      // esbuild would name a variable after it, and lose the value.
      if (isMarked && link.as === 'arguments') link.as = 'y'
      if (link.kind === 'starAs' && !claim(module, { as: link.as }, { link })) link.kind = 'bare'
      // esbuild does not keep such names live, nor list them, in a cycle.
      if (link.kind === 'star' && isMarked) link.kind = 'bare'
    }
  })
  // Only own names are passed on by name, so that no `export *` makes one ambiguous.
  const choose = (link, from) => (link.name = nth(from, link.pick))
  for (const module of all)
    for (const link of module.links.filter(({ kind }) => kind === 'from'))
      if (!choose(link, [...link.to.exports.keys()]) || !claim(module, { as: link.as }, { link }))
        link.kind = 'bare'
  for (const module of all)
    for (const link of module.links.filter(({ kind }) => kind === 'named' || kind === 'namespace')) {
      const exists = link.kind === 'namespace' || choose(link, namesOf(link.to))
      if (!exists || !claim(module, { local: link.local })) link.kind = 'bare'
    }
  return all
}

/** The modules that give a name to this one, each with the `export *` links that lead there. */
function providers(module, name, seen = new Set(), path = []) {
  if (seen.has(module)) return []
  seen.add(module)
  if (module.exports.has(name)) return [{ module, path }]
  const stars = name === 'default' ? [] : module.links.filter(({ kind }) => kind === 'star')
  return stars.flatMap(({ to }) => providers(to, name, seen, [...path, [module, to]]))
}

const withProviders = (module, isWanted) =>
  [...new Set(EXPORTED)].filter((name) => isWanted(providers(module, name).length))
const namesOf = (module) => withProviders(module, (count) => count === 1)
// A documented limit: of two `export *` with one name, the first wins. Node leaves the name out.
const ambiguousIn = (module) => withProviders(module, (count) => count > 1)

/**
 * A documented limit: in a cycle, a module that still waits for an import cannot pass it on or use it. For each
 * module, this finds the reads that are free of that when its body runs. The others may throw, but may not differ.
 */
function markSafeReads(entry) {
  const states = new Map()
  const state = (from, to) => states.get(from)?.get(to)
  const isSafe = (from, name, isCalled) => {
    const [{ module, path }] = providers(from, name)
    if (!path.every((step) => state(...step))) return false
    const { link, uses } = module.exports.get(name)
    const next = link ?? (isCalled && uses)
    return (
      !next ||
      (state(module, next.to) === 'loaded' && (!next.name || isSafe(next.to, next.name, isCalled && link)))
    )
  }
  const load = (module) => {
    if (states.has(module)) return
    states.set(module, new Map())
    for (const { kind, to } of module.links) {
      if (kind === 'dynamic' || state(module, to)) continue
      states.get(module).set(to, 'loading')
      load(to)
      states.get(module).set(to, 'loaded')
    }
    for (const link of module.links)
      link.safe = namesOf(link.to).filter((name) => isSafe(link.to, name, true))
  }
  load(entry)
}

function commonJS({ file, isMarked }) {
  const marker = isMarked
    ? `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 1`
    : ''
  return `LOG.say('${file} runs'); exports.x = '${file} x'; exports.c = () => '${file} c'; ${marker}`
}

function declare({ kind, local, as, uses, pick }, file) {
  const value = quote(`${file} ${local}`)
  const isAnonymous = as === 'default' && pick % 2 === 0
  const name = isAnonymous ? '' : local
  const text =
    kind === 'function'
      ? `function ${name}() { return ${uses ? `[${value}, typeof ${uses.local}]` : value} }`
      : kind === 'class'
        ? `class ${name} { static label = ${value} }`
        : isAnonymous
          ? value
          : `${kind} ${local} = ${value}`
  if (isAnonymous) return `export default ${text};`
  const changes =
    kind === 'let' || kind === 'var' ? `LOG.changes.push(() => { ${local} += ' changed' });` : ''
  return `${as === local ? `export ${text}` : `${text}; export { ${local} as ${quote(as)} }`}; ${changes}`
}

function esModule({ file, isMarked, links, declarations }) {
  const lines = links.map(({ kind, local, as, name, to, safe }, index) => {
    const [from, label] = [quote(`./${to.file}`), `${file} ${index}`]
    const read = (key, code) =>
      `LOG.read(${quote(`${label} ${key}`)}, () => ${code}, ${!safe?.includes(key)});`
    const list = (code) => `LOG.list('${label}', ${code}, ${quote(ambiguousIn(to))})`
    if (kind === 'bare') return `import ${from};`
    if (kind === 'star') return `export * from ${from};`
    if (kind === 'starAs') return `export * as ${quote(as)} from ${from};`
    if (kind === 'from') return `export { ${quote(name)} as ${quote(as)} } from ${from};`
    if (kind === 'dynamic') return `LOG.later.push(() => import(${from}).then((all) => ${list('all')}));`
    if (kind === 'named')
      return `import ${name === 'default' ? local : `{ ${quote(name)} as ${local} }`} from ${from}; ${read(name, local)}`
    // Keys are listed only afterwards: in a cycle, `export *` adds them as it goes, which is documented too.
    const reads = namesOf(to).map((key) => read(key, `${local}[${quote(key)}]`))
    return `import * as ${local} from ${from}; ${reads.join(' ')} LOG.later.push(() => ${list(local)});`
  })
  // Declarations come first, so that only another module can meet one too early.
  const body = [...declarations.map((item) => declare(item, file)), ...lines]
  if (declarations.length === 0 && links.every(({ kind }) => kind === 'dynamic')) body.push('export {};')
  // esbuild lets its own wrapper show.
  const around = isMarked ? '' : 'typeof this, typeof arguments'
  return `LOG.say('${file} runs ' + [${around}]);\n${body.join('\n')}\n`
}

function filesOf(graph, id, isMarked) {
  const all = settle(graph, isMarked)
  for (const { declarations, links } of all) {
    const imports = links.filter(({ kind }) => kind === 'named' || kind === 'namespace')
    for (const item of declarations) if (item.kind === 'function') item.uses = nth(imports, item.pick)
  }
  markSafeReads(all[0])
  return all.map((module) => [`g${id}/${module.file}`, (module.isCommonJS ? commonJS : esModule)(module)])
}

/** Runs in the child. Loads one graph after another, and prints the lines of each. */
async function drive(loaders) {
  const show = (value) =>
    typeof value === 'function'
      ? (value.label ?? String(value()))
      : typeof value === 'object'
        ? 'object'
        : value
  const attempt = (get) => {
    try {
      return show(get())
    } catch (error) {
      return `throws ${error.name}`
    }
  }
  const results = []
  for (const load of loaders) {
    const [lines, changes, later] = [[], [], []]
    const say = (line) => lines.push(line)
    const read = (label, get, mayThrow) => {
      say(`${mayThrow ? 'early ' : ''}${label} = ${attempt(get)}`)
      later.push(() => say(`${label} is then ${attempt(get)}`))
    }
    const list = (label, all, except) => {
      const keys = Object.keys(all).filter(
        (key) => !except.includes(key) && !['module.exports', '__esModule'].includes(key),
      )
      say(`${label} has ${keys.sort().map((key) => `${key}: ${attempt(() => all[key])}`)}`)
    }
    globalThis.LOG = { say, read, list, changes, later }
    try {
      await load()
      while (later.length > 0) {
        for (const change of changes.splice(0)) change()
        await later.shift()()
      }
    } catch (error) {
      say(`fails: ${error}`)
    }
    results.push(lines)
  }
  console.log(JSON.stringify(results))
}

async function printed(project, file) {
  const { code, stdout, stderr } = await project.node([file])
  if (code !== 0) throw new Error(`${file} failed: ${stderr.slice(-2000)}`)
  return JSON.parse(stdout)
}

function agree(ours = '', theirs = '') {
  const [label] = theirs.split(' = ')
  // A minifier turns `const` into `var`, so a read that is too early need not throw.
  if (plugin.name === 'optimize' && theirs.endsWith(' = throws ReferenceError')) return ours.startsWith(label)
  // A documented limit: a function that is called before its module has run finds no CommonJS imported yet.
  const isHoistedCall = label.startsWith('early ') && /,\w+$/.test(theirs)
  if (plugin.name === 'optimize' && isHoistedCall && ours === theirs.replace(/\w+$/, 'undefined')) return true
  // Under Rolldown, what is not there yet is the object that holds the exports of CommonJS.
  const tooEarly = plugin.name === 'optimize' ? 'TypeError' : 'ReferenceError'
  return ours === theirs || (label.startsWith('early ') && ours === `${label} = throws ${tooEarly}`)
}

async function compare(t, seed, runs, { isMarked, extension = '.mjs', expected, isCompared = () => true }) {
  const sample = fc.sample(graphs, { seed, numRuns: runs, unbiased: true })
  const differences = []
  let count = 0
  while (sample.length > 0) {
    const rename = (file) => file.map((text) => text.replaceAll('.mjs', extension))
    const batch = sample.splice(0, AT_ONCE).map((graph, id) => filesOf(graph, id, isMarked).map(rename))
    const main = `(${drive})([${batch.map(([[entry]]) => `() => import('./${entry}')`)}])`
    const project = new Project({ ...Object.fromEntries(batch.flat()), 'main.mjs': main })
    project.write({ 'ours.js': await bundle(project.modern({}, { entries: ['main.mjs'] })) })
    const [ours, theirs] = await Promise.all([printed(project, 'ours.js'), expected(project)])
    batch.forEach((files, id) => {
      const [a, b] = [ours[id].filter(isCompared), theirs[id].filter(isCompared)]
      const at = (a.length > b.length ? a : b).findIndex((_, line) => !agree(a[line], b[line]))
      count += b.length
      if (at >= 0) differences.push(`ours:   ${a[at]}\ntheirs: ${b[at]}\n${files.flat().join('\n')}`)
      if (b.at(-1).startsWith('fails'))
        differences.push(`not a valid graph: ${b.at(-1)}\n${files.flat().join('\n')}`)
    })
  }
  const [smallest] = differences.sort((a, b) => a.length - b.length)
  if (smallest) t.comment(smallest)
  t.equal(differences.length, 0, `${runs} graphs from seed ${seed} agree, in ${count} lines`)
}

const SEED = Number(process.env.SEED ?? 7)
const RUNS = Number(process.env.RUNS ?? 300)

test('graphs of modules mean what they mean to Node', (t) =>
  compare(t, SEED, RUNS, { isMarked: false, expected: (project) => printed(project, 'main.mjs') }))

test('so do graphs whose CommonJS says __esModule', (t) =>
  compare(t, SEED, Math.ceil(RUNS / 5), {
    isMarked: true,
    expected: (project) => printed(project, 'main.mjs'),
  }))

test('in files that are not written for Node, __esModule means what it means to esbuild', (t) =>
  compare(t, SEED, Math.ceil(RUNS / 5), {
    isMarked: true,
    extension: '.js',
    // esbuild turns `const` into `var`, so it does not throw for a read that is too early.
    isCompared: (line) => !line.includes(' = '),
    async expected(project) {
      const { build } = require(installed('esbuild'))
      const [entry, outfile] = [project.path('main.mjs'), project.path('theirs.js')]
      await build({ entryPoints: [entry], outfile, bundle: true, logLevel: 'silent' })
      return printed(project, 'theirs.js')
    },
  }))
