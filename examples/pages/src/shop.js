import './site.css'
import { createApp } from 'vue'
import ProductCard from './ProductCard.vue'

const element = document.querySelector('#product')
createApp(ProductCard, { name: element.dataset.name, price: Number(element.dataset.price) }).mount(element)
