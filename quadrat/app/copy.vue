<!-- Selecting and copying works over plain HTTP in a classroom, where the clipboard API does not. -->
<template>
  <div>
    <textarea ref="box" id="command" readonly rows="2" :value="text" aria-label="command"
      style="width: 100%; padding: 8px; font-family: monospace; background: #f4f4f4"></textarea>
    <v-btn small @click="copy">Copy the command</v-btn>
  </div>
</template>
<script>
module.exports = { methods: { copy() { this.$refs.box.select(); document.execCommand("copy"); } } };
</script>
