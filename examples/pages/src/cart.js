import './site.css'
// The full build, because this page's template is in its HTML. The other page does not load the compiler.
import { createApp } from 'vue/dist/vue.esm-bundler.js'
import QuantityPicker from './QuantityPicker.vue'
import './cart.css'

createApp({ components: { QuantityPicker }, data: () => ({ count: 2 }) }).mount('#cart')
