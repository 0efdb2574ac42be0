// Wrappers around vueify 9 require its compiler object by this path.
import { compiler } from './browserify/compiler-object'

export = compiler
