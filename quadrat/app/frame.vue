<!-- The clock, the key and the pictures, which come in one message and so never disagree.
     While playing it asks for a frame as the last is painted. So steps never pile up behind a slow
     browser, and a closed or hidden tab asks for nothing. -->
<template>
  <div id="frames" :data-frames="frame.number">
    <div style="display: flex; flex-wrap: wrap; gap: 0 16px; font-size: 14px">
      <span class="clock" style="width: 130px">{{ frame.clock }}</span>
      <span v-for="[text, style] in frame.key" :style="style">{{ text }}</span>
    </div>
    <div style="display: flex; align-items: flex-start">
      <img :src="frame.sources[0]" alt="world" @click="report" style="min-width: 0" />
      <div style="min-width: 0">
        <img :src="frame.sources[1]" alt="densities" style="display: block; max-width: 100%" />
        <img :src="frame.sources[2]" alt="view" style="display: block; max-width: 100%" />
      </div>
    </div>
  </div>
</template>
<script>
module.exports = {
  watch: { playing() { this.ask(); }, frame() { this.ask(); } },
  mounted() { this.ask(); },
  beforeDestroy() { cancelAnimationFrame(this.pending); },
  methods: {
    ask() {
      cancelAnimationFrame(this.pending);
      if (this.playing) this.pending = requestAnimationFrame(() => this.tick(this.frame.number));
    },
    report(event) {
      this.pick([event.offsetX / event.target.clientWidth, event.offsetY / event.target.clientHeight]);
    },
  },
};
</script>
