<script setup lang="ts">
import Checkbox from 'primevue/checkbox'
import Tag from 'primevue/tag'
import type { Book } from '@/stores/shelf'

defineProps<Book>()
defineEmits<{ toggle: [isRead: boolean] }>()
</script>

<template>
  <label :class="{ read: isRead }">
    <Checkbox :model-value="isRead" binary @update:model-value="$emit('toggle', $event)" />
    <span>{{ title }}</span>
    <Tag :value="isRead ? 'Read' : 'To read'" :severity="isRead ? 'success' : 'secondary'" />
  </label>
</template>

<style lang="scss" scoped>
@use '@/assets/theme';

label {
  display: flex;
  align-items: center;
  gap: theme.$gap;
  padding: 0.7rem 0;
  border-top: 1px solid #e2e8f0;
  cursor: pointer;

  > span:first-of-type {
    flex: 1;
  }
  &.read > span:first-of-type {
    color: #94a3b8;
    text-decoration: line-through;
  }
}
</style>
