// The ids under which Rolldown knows our modules: a path and a kind, as in `/app/App.vue?vueify=module`.
// The path comes first because Rolldown names chunks and variables after it. A package's ES module has its plain path.

/** The kinds that hold a file's own code. Every other kind is a part of a component, or a facade. */
export const COMMON_JS = 'commonjs'
export const ES_MODULE = 'module'
export const JSON_FILE = 'json'

/** The start of the kind of a facade for a module that Browserify puts into the same bundle. */
export const IMPORTED = 'imported'

/** The prefix of a request for a module that another bundle provides. */
export const EXTERNAL = '\0vueify-outer/'

export const fileOfId = (id: string): string => id.replace(/\?vueify=[^?]*$/, '')

/** Undefined for a file that Rolldown reads by itself. */
export const kindOfId = (id: string): string | undefined => /\?vueify=([^?.]*)(?:\.[cm]js)?$/.exec(id)?.[1]
