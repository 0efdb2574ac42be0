// Works out how a project is built, without running anything. Starts from the npm scripts and the usual build
// files (gulpfile, Makefile and so on), and follows them to every file that they run.
import { dirname, join, resolve, sep } from 'node:path'
import { isInNodeModules, isObject, type Place, type TextFile } from '../../base'
import { findFiles, isFile, placeAt, readSource } from '../files'
import type { KeyPath, LegacyPackageJson } from '../manifest'
import { scanScript } from './javascript'
import { parseMakefile } from './makefile'
import { parseShell } from './shell'
import {
  isBundler,
  packageIn,
  type FunctionCall,
  type Command,
  type Mention,
  type ToolSetting,
  type ShellWord,
} from './types'

export * from './types'

const SCRIPTS = '{js,cjs,mjs,ts,coffee}'

/**
 * The files that each task runner finds by itself.
 * Task folders are included, as they are often loaded by a computed name.
 */
const TASK_RUNNER_FILES = {
  gulp: [
    `[gG]ulpfile{,.babel,.esm}.${SCRIPTS}`,
    `{gulpfile.js,gulpfile.babel.js,gulp,gulp-tasks,tasks}/**/*.${SCRIPTS}`,
  ],
  grunt: [`[gG]runtfile{,.babel}.${SCRIPTS}`, `{grunt,grunt-tasks,tasks}/**/*.${SCRIPTS}`],
  karma: [`{,*/,test/*/}karma*.${SCRIPTS}`],
}
const FILES_ALWAYS_READ = [
  '{vue,postcss}.config.{js,cjs,mjs,ts}',
  '{GNUmakefile,[mM]akefile}',
  '{,bin/,scripts/}{build,bundle,make}*.sh',
  '{build,bundle}.js',
]

/** Packages that load every dependency with a prefix. */
const PLUGIN_LOADERS = {
  'gulp-': /^(?:gulp-load-plugins|auto-plug|matchdep)$/,
  'grunt-': /^(?:load-grunt-\w+|jit-grunt|matchdep)$/,
  'karma-': /^karma$/,
  'laravel-elixir-': /^laravel-elixir$/,
}

/** Programs whose first operand is a file to run. */
const RUNS_FILE = /^(?:node|nodejs|babel-node|ts-node|coffee|nodemon|sh|bash|zsh|source|\.|karma)$/
const FILE_FLAG = /^(?:--gulpfile|--config|--file|-f|-c)$/
const REQUIRE_FLAG = /^(?:-r|--require)$/
/** Packages that require every file in a folder. */
const FOLDER_LOADER = /^(?:require-(?:dir|all|directory)|gulp-(?:require-tasks|hub))$/
/** Flags whose value is a transform or a plugin. */
const LOAD_FLAG = /^(?:-[tgpu]|--(?:transform|global-transform|plugin|use))$/

export class Toolchain {
  readonly commands: Command[] = []
  readonly mentions: Mention[] = []
  readonly options: ToolSetting[] = []
  readonly calls: FunctionCall[] = []
  /** Requests that are kept out of the bundle. */
  readonly externals: string[] = []
  /** Requests that are added to a bundle by name (`-r`), often to a separate vendor bundle. */
  readonly exposed: string[] = []
  /** The files that the build runs. */
  readonly files = new Set<string>()
  /** The task runners whose files were found. */
  readonly taskRunners: string[] = []
  private readonly root: string

  constructor(manifest: LegacyPackageJson) {
    this.root = dirname(manifest.path)
    for (const [script, text] of Object.entries(manifest.strings('scripts'))) {
      this.readShell(text, this.root, () => manifest.placeOf('scripts', script), script)
    }
    this.readBrowserifyField(manifest)
    for (const [tool, patterns] of Object.entries(TASK_RUNNER_FILES)) {
      const isInUse = manifest.dependencyNames.some((name) => taskRunnerOf(name) === tool)
      const paths = isInUse || this.runs(tool).length > 0 ? findFiles(this.root, patterns) : []
      if (paths.length > 0) this.taskRunners.push(tool)
      for (const path of paths) this.readFile(path)
    }
    for (const path of findFiles(this.root, FILES_ALWAYS_READ)) this.readFile(path)
  }

  runs(program: string): Command[] {
    return this.commands.filter((command) => command.program === program)
  }

  /** The runs of uglify-js's command. terser and uglify-es have a file of the same name. */
  uglifyCommands(): Command[] {
    return this.runs('uglifyjs').filter(
      ({ programWord }) => !/\/(?:terser|uglify-es)\//.test(programWord.text),
    )
  }

  mentionsOf(name: string): Mention[] {
    return this.mentions.filter(({ request }) => packageIn(request) === name)
  }

  /** The first mention that loads a package, unlike a string that only names it. */
  firstLoadOf(name: string): Mention | undefined {
    return this.mentionsOf(name).find(({ kind }) => kind !== 'text')
  }

  /** Whether the build loads a package, or runs one of its commands. */
  uses(name: string, commands: string[] = []): boolean {
    if (this.taskRunners.includes(name) || this.mentionsOf(name).length > 0) return true
    if ([name, ...commands].some((program) => this.runs(program).length > 0)) return true
    const loaded = [...this.taskRunners, ...this.mentions.map(({ request }) => request)]
    return Object.entries(PLUGIN_LOADERS).some(
      ([prefix, loader]) => name.startsWith(prefix) && loaded.some((request) => loader.test(request)),
    )
  }

  /** The calls of a task of Laravel Elixir, such as `mix.sass()`. */
  elixirTasks(task: string): FunctionCall[] {
    if (this.mentionsOf('laravel-elixir').length === 0) return []
    return this.calls.filter(({ name, isMethod }) => isMethod && name === task)
  }

  /** The settings whose path ends in `keys`, such as "compress.warnings". */
  optionsNamed(keys: string): ToolSetting[] {
    return this.options.filter(({ path }) => `.${path}`.endsWith(`.${keys}`))
  }

  private readBrowserifyField(manifest: LegacyPackageJson): void {
    const field = manifest.get('browserify', 'transform')
    for (const [index, entry] of [field ?? []].flat().entries()) {
      const [request, options] = [entry].flat() as unknown[]
      if (typeof request !== 'string') continue
      const path: KeyPath = ['browserify', 'transform', index]
      const place = manifest.placeOf(...path)
      // Browserify ignores `global` in this field.
      this.mentions.push({ request, place, kind: 'loaded' })
      this.readData(options, '', place)
      if (request.startsWith('.')) this.follow(request, this.root)
    }
  }

  private readData(data: unknown, prefix: string, place: Place): void {
    for (const [key, value] of Object.entries(isObject(data) ? data : {})) {
      this.options.push({ path: prefix + key, value, place })
      this.readData(value, `${prefix}${key}.`, place)
    }
  }

  private readShell(text: string, folder: string, placeOf: (offset: number) => Place, script?: string): void {
    const folders = [folder, this.root]
    for (const parsed of parseShell(text)) {
      const command = { ...parsed, script, place: placeOf(parsed.programWord.start) }
      this.commands.push(command)
      this.readArguments(command)
      if (command.program === 'cd' && command.args[0])
        folders.unshift(resolve(folders[0], command.args[0].text))
      for (const request of filesRunBy(command)) for (const from of folders) this.follow(request, from)
    }
  }

  private readArguments({ program, args, place, script }: Command): void {
    if (onlyNamesPackages(program, args)) return
    // Browserify groups a transform and its options in brackets.
    const words = args.flatMap(splitFlag).filter(({ text }) => text !== '[')
    for (const [index, word] of words.entries()) {
      const flag = words[index - 1]?.text ?? ''
      const request = word.text.replace(/^\[|\]$/g, '')
      const kind = (isBundler(program) || program === 'postcss') && LOAD_FLAG.test(flag) ? 'loaded' : 'text'
      const isGlobal = /^(?:-g|--global-transform)$/.test(flag) || words[index + 1]?.text === '--global'
      const inScript = script === undefined ? undefined : { script, word }
      this.mentions.push({ request, place, kind, isGlobal, inScript })
      if (kind === 'loaded' && request.startsWith('.')) this.follow(request, this.root)
      if (/^(?:-[xu]|--external|--exclude)$/.test(flag)) this.externals.push(request)
      if (REQUIRE_FLAG.test(flag)) this.exposed.push(request)
      if (flag.startsWith('--'))
        this.options.push({ path: flag.slice(2), value: request === 'false' ? false : request, place })
    }
  }

  /** Reads the project's file that a request names, if there is one. */
  private follow(request: string, folder: string): void {
    const endings = ['', '.js', '.cjs', '.mjs', '.ts', '.coffee', `${sep}index.js`]
    const path = endings.map((ending) => resolve(folder, request) + ending).find(isFile)
    if (path && !isInNodeModules(path.replace(this.root, ''))) this.readFile(path)
  }

  private readFile(found: string): void {
    const path = resolve(found)
    const file = this.files.has(path) ? undefined : readSource(path)
    if (!file) return
    this.files.add(path)
    if (/makefile$|\.mk$/i.test(path)) this.readMakefile(file)
    else if (/\.(?:[cm]?js|ts|coffee)$/.test(path) || /^#!.*node/.test(file.text)) this.readScript(file)
    else if (/\.(?:ba)?sh$/.test(path) || /^#!.*sh\b/.test(file.text))
      this.readShell(file.text, dirname(path), (offset) => placeAt(file, offset))
  }

  private readMakefile(file: TextFile): void {
    const { recipes, includes } = parseMakefile(file.text)
    for (const { text, offset } of recipes)
      this.readShell(text, dirname(file.path), () => placeAt(file, offset))
    for (const name of includes) this.follow(name, dirname(file.path))
  }

  private readScript(file: TextFile): void {
    const facts = scanScript(file)
    const { options, calls, shellTexts, externals, exposed } = facts
    const mentions = [...facts.mentions, ...facts.computedRequests]
    const folder = dirname(file.path)
    this.mentions.push(...mentions)
    this.options.push(...options)
    this.calls.push(...calls)
    this.externals.push(...externals)
    this.exposed.push(...exposed)
    for (const { text, offset } of shellTexts) this.readShell(text, folder, () => placeAt(file, offset))
    for (const { request, kind } of mentions)
      if (kind !== 'text' && request.startsWith('.')) this.follow(request, folder)
    if (!mentions.some(({ request }) => FOLDER_LOADER.test(request))) return
    // The folder's path may be computed, so any string that looks like the name of a task folder counts.
    for (const { request } of mentions.filter((mention) => /task|gulp|grunt|build/i.test(mention.request))) {
      const tasks = join(folder, request)
      if (tasks.startsWith(this.root + sep) && !isFile(tasks))
        for (const path of findFiles(tasks, `**/*.${SCRIPTS}`)) this.readFile(path)
    }
  }
}

/** The task runner that a package is a plugin of. */
function taskRunnerOf(name: string): string {
  return name === 'laravel-elixir' ? 'gulp' : name.split('-')[0]
}

/** Whether a command such as `echo` or `npm install` only mentions packages, without using them. */
function onlyNamesPackages(program: string, [action]: ShellWord[]): boolean {
  const isManager = /^(?:npm|yarn|pnpm)$/.test(program)
  return (
    program === 'echo' || (isManager && /^(?:i|install|add|uninstall|remove|rm)$/.test(action?.text ?? ''))
  )
}

/** `--transform=vueify` as two words. */
export function splitFlag(word: ShellWord): ShellWord[] {
  const [, flag, value] = /^(--[\w-]+)=(.*)/.exec(word.text) ?? []
  return flag ? [flag, value].map((text) => ({ ...word, text })) : [word]
}

/** The paths that a command may run as code. Files that it only bundles are not build files. */
function filesRunBy({ program, programWord, args }: Command): string[] {
  // A leading `$(dirname $0)` or `$DIR/` is taken for the current folder.
  const words = args
    .flatMap(splitFlag)
    .map(({ text }) => text.replace(/^\$\(dirname [^)]*\)|^\$\{?\w+\}?(?=\/)/, '.'))
  const wordsAfter = (flag: RegExp) => words.filter((_, index) => flag.test(words[index - 1] ?? ''))
  if (program === 'make')
    return [...wordsAfter(FILE_FLAG), ...wordsAfter(/^-C$/).map((folder) => join(folder, 'Makefile'))]
  if (RUNS_FILE.test(program)) {
    const operands = words.filter(
      (word) => !/^-|^start$/.test(word) && !wordsAfter(REQUIRE_FLAG).includes(word),
    )
    return [...operands.slice(0, 1), ...wordsAfter(REQUIRE_FLAG)]
  }
  const configs = /^(?:gulp|grunt|postcss)$/.test(program) ? wordsAfter(FILE_FLAG) : []
  return programWord.text.includes('/') ? [programWord.text, ...configs] : configs
}
