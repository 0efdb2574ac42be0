// Wrappers around vueify 9 require its compiler object by this path.
import { compiler } from './hosts/vueify-9'

export = compiler
