// The Jest transformer: `transform: { '\\.vue$': 'vueify-next/jest' }`.
import { createTransformer } from './lib/register/jest'

export = { createTransformer }
