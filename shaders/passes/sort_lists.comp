#version 450
// Sorts each cell's list. Lists are filled in whatever order the invocations happen to run, and a tracer that
// picks lights by their place in a list must pick the same ones in every run.
#include "../lib/features.glsl"
#include "culling.glsl"

layout(set = 0, binding = 1) buffer Cells {
    uvec2 cells[];
};
layout(set = 0, binding = 2) buffer Lists {
    uint lists[];
};

layout(push_constant) uniform Sorting {
    int cell_count;
} sorting;

void swap(uint a, uint b) {
    uint was_a = lists[a];
    lists[a] = lists[b];
    lists[b] = was_a;
}

// Shell's sort. It only ever swaps, so even if a driver cuts it short, no light is lost.
void main() {
    int index = invocation();
    uvec2 list = index < sorting.cell_count ? cells[index] : uvec2(0);
    for (uint gap = list.y; gap > 1;) {
        gap = max(gap * 5 / 11, 1);
        for (uint i = list.x + gap; i < list.x + list.y; i++) {
            for (uint j = i; j >= list.x + gap && lists[j - gap] > lists[j]; j -= gap) {
                swap(j - gap, j);
            }
        }
    }
}
