// @vue/compat, Vue 3's migration build, which runs most code that was written for Vue 2.
import { generatedCode, isObject, type Script } from '../../base'
import {
  findPackage,
  memoizePerBuild,
  packageOf,
  replacementsOf,
  type BuildContext,
  type Job,
  type Package,
} from '../../project'
import { requireRuntime } from '../emit/runtime'
import type { PreprocessedSfc } from './types'

export const COMPAT = '@vue/compat'

/** The fields of package.json that can map `vue` to another package. A script does so with `-r @vue/compat:vue`. */
const MAPPING_FIELDS = ['browser', 'browserify', 'aliasify', 'scripts']

const isMappedByProject = memoizePerBuild((context: BuildContext): boolean => {
  const { manifest = {} } = packageOf(context.build.root, context) ?? {}
  const mappings = [
    replacementsOf('vue', context.settings.alias),
    MAPPING_FIELDS.map((name) => manifest[name]),
  ]
  return JSON.stringify(mappings).includes(COMPAT)
})

const hasCompatConfig = ({ settings }: BuildContext) => isObject(settings.compilerOptions?.compatConfig)

/** `installed` is the package named `vue`. A gulpfile can map it unseen, so a `compatConfig` counts too. */
export function usesCompat(installed: Package | undefined, context: BuildContext): boolean {
  return installed?.manifest.name === COMPAT || hasCompatConfig(context) || isMappedByProject(context)
}

/** Without `compatConfig`, Vue compiles a filter as a bitwise or, and drops `.sync`, with no word of its own. */
export function warnOfMissingCompatConfig(job: Job): void {
  if (hasCompatConfig(job)) return
  const reason =
    `"vue" is ${COMPAT}, but templates are compiled for plain Vue 3, where filters, .sync and .native do not work. ` +
    'Add this line to vue.config.js:\n\n    exports.compilerOptions = { compatConfig: { MODE: 2 } }\n'
  job.warn(reason, job.file, reason)
}

/** With one argument, `Vue.component` only looks a component up. */
const EXPORTED_REGISTRATION = /(?<=^\s*(?:export default|module\.exports\s*=)\s*)Vue\.component\([^,()]+,/m

/** The template would be added to Vue's global options, and so to other components. */
export function warnOfExportedRegistration({ code }: Script, job: Job): void {
  const offset = code.text.includes('Vue.component(') ? code.text.search(EXPORTED_REGISTRATION) : -1
  if (offset < 0) return
  const reason =
    `On ${COMPAT}, Vue.component() returns Vue itself, so this component gets no template. ` +
    'Export its options, and register it where it is imported.'
  job.warn(reason, job.locate(code, offset))
}

/**
 * For a component from `Vue.extend`, whose options hold its constructor in `_base`. The migration build overwrites
 * these two options with the constructor's properties of the same names.
 */
const COPY_TO_CONSTRUCTOR: Script = {
  lang: 'js',
  code: generatedCode(`if (component._base) {
  component._base.__scopeId = component.__scopeId;
  component._base.__file = component.__file;
}`),
}

/** The code that keeps a component's scoped styles and hot reload through `Vue.extend`. */
export function compatExtras(parts: PreprocessedSfc, installed: Package | undefined, job: Job): Script[] {
  const extras = parts.scriptSetup ? [] : [COPY_TO_CONSTRUCTOR]
  if (!parts.scoped && !job.settings.hot) return extras
  // A `compatConfig` may be left over on plain Vue 3, where passing all of Vue would prevent tree shaking.
  if (installed?.manifest.name !== COMPAT && !findPackage(COMPAT, [job.build.basedir], job)) return extras
  const provided = {
    _patchExtend: `${requireRuntime('vue3/compat', job)}.patchExtend`,
    _Vue: 'require("vue")',
  }
  const code = generatedCode('_patchExtend(_Vue);')
  return [...extras, { lang: 'js', code, provided }]
}
