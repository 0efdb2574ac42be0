// The compiler's options for the checks, and what the real build may set that they cannot know.
import { basename } from 'node:path'
import { isObject } from '../../base'
import type { Options } from '../../project'
import { findFiles } from '../files'
import type { LegacyProject } from '../project'
import { vueOption } from '../vue'

/** These can run JavaScript that is in the source, or that it names. */
export const SCRIPTABLE_LANGUAGES = ['pug', 'jade', 'less', 'styl', 'stylus']

/** No config file is loaded, since that is the project's code. Literal values are taken from its text. */
export function optionsForChecks(project: LegacyProject): Options {
  const literals = (...keys: string[]) =>
    keys
      .flatMap((key) => project.build.optionsNamed(key))
      .flatMap(({ value }) => [value].flat())
      .filter((value) => typeof value === 'string')
  const vue = vueOption(project)
  const skip = (_content: string, done: (error: null, text: string) => void) => done(null, '')
  return {
    config: false,
    babel: false,
    postcss: false,
    autoprefixer: false,
    production: false,
    cache: false,
    onWarning() {},
    vue: (vue?.length === 1 ? Number(vue) : vue) as Options['vue'],
    customCompilers: Object.fromEntries(SCRIPTABLE_LANGUAGES.map((lang) => [lang, skip])),
    sass: {
      includePaths: literals('includePaths', 'loadPaths', 'include-path', 'load-path'),
      additionalData: literals('sass.data', 'sass.additionalData').at(0),
    },
  }
}

export function hasCustomCompiler(lang: string, { build }: LegacyProject): boolean {
  return build.optionsNamed(`customCompilers.${lang}`).length > 0
}

function hasOption(keys: string[], { build }: LegacyProject): boolean {
  return keys.some((key) => build.optionsNamed(key).length > 0)
}

/** Whether options for Sass come from where they cannot be read, such as a package or a function. */
function hasComputedSassOptions({ build }: LegacyProject): boolean {
  const isOpaque = (path: string) => !build.options.some((option) => option.path.startsWith(`${path}.`))
  const configs = [...build.files].filter((path) => basename(path).startsWith('vue.config.'))
  return (
    ['sass', 'customCompilers'].some((key) =>
      build
        .optionsNamed(key)
        .some(({ path, value }) => (value === undefined || isObject(value)) && isOpaque(path)),
    ) || configs.some((path) => !build.options.some(({ place }) => place.file.path === path))
  )
}

const hasSassCompiler = (project: LegacyProject): boolean =>
  hasCustomCompiler('scss', project) || hasCustomCompiler('sass', project)

export function maySupplySassImports(project: LegacyProject): boolean {
  const keys = [
    'includePaths',
    'loadPaths',
    'include-path',
    'load-path',
    'importer',
    'importers',
    'alias',
    'SASS_PATH',
  ]
  return (
    hasOption(keys, project) ||
    Object.values(project.manifest.strings('scripts')).some((script) => script.includes('SASS_PATH')) ||
    project.build.mentions.some(({ request }) =>
      /sass-(?:glob|bulk|module|import)|eyeglass|glob-import/.test(request),
    ) ||
    hasSassCompiler(project) ||
    hasComputedSassOptions(project)
  )
}

/** Whether variables, mixins or functions may be put before a stylesheet. */
export function maySupplySassMembers(project: LegacyProject, isComponent: boolean): boolean {
  const prepends =
    /^gulp-(?:header|insert|concat|inject-string|replace|preprocess|sass-var|json-(?:to-)?s[ac]ss)/
  const isPrepended = project.manifest.dependencyNames.some(
    (name) => prepends.test(name) && project.uses(name),
  )
  return (
    hasOption(['data', 'additionalData', 'functions', 'importer'], project) ||
    (isComponent ? hasSassCompiler(project) : isPrepended) ||
    hasComputedSassOptions(project)
  )
}

export function hasBabelConfig(project: LegacyProject): boolean {
  const { root, manifest } = project
  return (
    findFiles(root, ['.babelrc*', 'babel.config.*']).length > 0 ||
    manifest.get('babel') !== undefined ||
    hasOption(['babel'], project)
  )
}

export function hasPostcssConfig(project: LegacyProject): boolean {
  const { root, manifest } = project
  return (
    findFiles(root, ['.postcssrc*', 'postcss.config.*']).length > 0 ||
    manifest.get('postcss') !== undefined ||
    hasOption(['postcss', 'alias'], project)
  )
}

export const hasTemplateOptions = (project: LegacyProject): boolean => hasOption(['compilerOptions'], project)
