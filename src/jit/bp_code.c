/* SPDX-License-Identifier: MIT */

/* Loads the position-independent ELF object that LLVM makes of a module. LLVM's own linkers would
 * do, but they keep state for the life of the process, which grows with each module and stands in
 * the way of fork and dlclose. Here a piece of code is one mapping, never writable and executable
 * at once, and loading from a disk cache does not start LLVM.
 *
 * An object may come from a file, so every offset and index in it is checked. */
#include "jit/bp_code.h"

#include <elf.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "arch/bp_target.h"
#include "host/bp_host.h"

#define MAX_SECTIONS 64
#define MAX_SIZE (1 << 28)
#define MAX_ALIGNMENT 4096
#define NOT_LOADED SIZE_MAX

#define MALFORMED "the object file is malformed"
#define NO_MEMORY "out of memory"

struct bp_code {
   uint8_t *image, *entry;
   size_t image_size, object_size;
   _Alignas(Elf64_Ehdr) uint8_t object[];
};

struct loader {
   struct bp_code *code;
   const Elf64_Shdr *sections;
   unsigned section_count;
   size_t offsets[MAX_SECTIONS]; /* in the image, whose start holds the stubs */
   size_t read_only_size;

   const Elf64_Sym *symbols;
   size_t symbol_count, entry_size;
   const Elf64_Shdr *strings;
};

static size_t
align(size_t size, size_t alignment)
{
   return alignment ? (size + alignment - 1) / alignment * alignment : size;
}

static bool
fits(uint64_t offset, uint64_t size, uint64_t limit)
{
   return offset <= limit && size <= limit - offset;
}

static const void *
contents(const struct loader *l, const Elf64_Shdr *section)
{
   return l->code->object + section->sh_offset;
}

static bool
section_is_sound(const struct loader *l, const Elf64_Shdr *section)
{
   bool is_table = section->sh_type == SHT_SYMTAB || section->sh_type == SHT_RELA;
   if (section->sh_size > MAX_SIZE || section->sh_addralign > MAX_ALIGNMENT ||
       (is_table && section->sh_offset % 8))
      return false;
   return section->sh_type == SHT_NOBITS ||
          fits(section->sh_offset, section->sh_size, l->code->object_size);
}

static bool
read_headers(struct loader *l)
{
   const Elf64_Ehdr *header = (const Elf64_Ehdr *)l->code->object;
   size_t size = l->code->object_size;
   if (size < sizeof(*header) || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 ||
       header->e_type != ET_REL || header->e_machine != bp_elf_machine ||
       header->e_shnum > MAX_SECTIONS || header->e_shoff % 8 ||
       !fits(header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr), size))
      return false;

   l->sections = (const Elf64_Shdr *)(l->code->object + header->e_shoff);
   l->section_count = header->e_shnum;
   for (unsigned i = 0; i < l->section_count; i++) {
      const Elf64_Shdr *section = &l->sections[i];
      if (!section_is_sound(l, section))
         return false;
      if (section->sh_type == SHT_SYMTAB && section->sh_link < l->section_count) {
         l->symbols = contents(l, section);
         l->symbol_count = section->sh_size / sizeof(Elf64_Sym);
         l->strings = &l->sections[section->sh_link];
      }
   }
   return l->strings && l->strings->sh_type == SHT_STRTAB && l->strings->sh_size &&
          !((const char *)contents(l, l->strings))[l->strings->sh_size - 1];
}

/* Returns the size of the image. Writable sections come last, on pages of their own. */
static size_t
lay_out(struct loader *l)
{
   size_t end = l->symbol_count * sizeof(struct bp_stub);

   for (unsigned i = 0; i < l->section_count; i++)
      l->offsets[i] = NOT_LOADED;
   for (unsigned writable = 0; writable <= SHF_WRITE; writable += SHF_WRITE) {
      for (unsigned i = 0; i < l->section_count; i++) {
         const Elf64_Shdr *section = &l->sections[i];
         if ((section->sh_flags & (SHF_ALLOC | SHF_WRITE)) == (SHF_ALLOC | writable)) {
            l->offsets[i] = align(align(end, 64), section->sh_addralign);
            end = l->offsets[i] + section->sh_size;
         }
      }
      end = align(end, sysconf(_SC_PAGESIZE));
      if (!writable)
         l->read_only_size = end;
   }
   return end;
}

static bool
is_loaded(const struct loader *l, unsigned section)
{
   return section < l->section_count && l->offsets[section] != NOT_LOADED;
}

/* A symbol that cannot be found gets the address 0, which matters only if something uses it. */
static void
resolve_symbols(struct loader *l)
{
   struct bp_stub *stubs = (struct bp_stub *)l->code->image;

   for (size_t i = 0; i < l->symbol_count; i++) {
      const Elf64_Sym *symbol = &l->symbols[i];
      const char *name = "";
      if (symbol->st_name < l->strings->sh_size)
         name = (const char *)contents(l, l->strings) + symbol->st_name;

      stubs[i] = bp_stub_make();
      if (symbol->st_shndx == SHN_UNDEF) {
         stubs[i].address = bp_libcall(name);
      } else if (is_loaded(l, symbol->st_shndx) &&
                 fits(symbol->st_value, symbol->st_size, l->sections[symbol->st_shndx].sh_size)) {
         uint8_t *address = l->code->image + l->offsets[symbol->st_shndx] + symbol->st_value;
         stubs[i].address = (uintptr_t)address;
         if (!strcmp(name, BP_ENTRY_SYMBOL)) {
            l->code->entry = address;
            l->entry_size = symbol->st_size;
         }
      }
   }
}

static const char *
relocate(const struct loader *l, unsigned section, const Elf64_Rela *relocation)
{
   size_t symbol = ELF64_R_SYM(relocation->r_info), type = ELF64_R_TYPE(relocation->r_info);
   size_t size = bp_relocation_size(type);
   if (symbol >= l->symbol_count || !fits(relocation->r_offset, size, l->sections[section].sh_size))
      return MALFORMED;

   const struct bp_stub *stub = (const struct bp_stub *)l->code->image + symbol;
   uint8_t *place = l->code->image + l->offsets[section] + relocation->r_offset;
   if (!stub->address)
      return "it uses an unknown symbol";

   switch (bp_relocate(type, place, stub, relocation->r_addend)) {
   case BP_RELOCATION_UNKNOWN: return "it has an unknown kind of relocation";
   case BP_RELOCATION_OUT_OF_REACH: return "a symbol is out of reach";
   default: return NULL;
   }
}

static const char *
fill_image(struct loader *l)
{
   for (unsigned i = 0; i < l->section_count; i++) {
      const Elf64_Shdr *section = &l->sections[i];
      if (is_loaded(l, i) && section->sh_type != SHT_NOBITS)
         memcpy(l->code->image + l->offsets[i], contents(l, section), section->sh_size);
   }
   resolve_symbols(l);

   for (unsigned i = 0; i < l->section_count; i++) {
      const Elf64_Shdr *section = &l->sections[i];
      if (section->sh_type != SHT_RELA || !is_loaded(l, section->sh_info))
         continue;

      const Elf64_Rela *relocations = contents(l, section);
      for (size_t r = 0; r < section->sh_size / sizeof(Elf64_Rela); r++) {
         const char *problem = relocate(l, section->sh_info, &relocations[r]);
         if (problem)
            return problem;
      }
   }
   return l->code->entry ? NULL : MALFORMED;
}

static bool
map_image(struct bp_code *code, size_t size)
{
   void *image = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   code->image = image == MAP_FAILED ? NULL : image;
   code->image_size = size;
   return code->image;
}

/* On ARM64, instruction caches do not follow stores by themselves. */
static bool
seal_image(const struct bp_code *code, size_t size)
{
   __builtin___clear_cache((char *)code->image, (char *)code->image + size);
   return !mprotect(code->image, size, PROT_READ | PROT_EXEC);
}

static const char *
load(struct loader *l)
{
   if (!read_headers(l))
      return MALFORMED;
   if (!map_image(l->code, lay_out(l)))
      return NO_MEMORY;

   const char *problem = fill_image(l);
   if (!problem && !seal_image(l->code, l->read_only_size))
      return "the system does not allow generated code";
   return problem;
}

/* perf looks for this name in a folder that anyone may write to, so no link is followed. */
static void
tell_perf(const char *name, const void *start, size_t size)
{
   char path[64];
   snprintf(path, sizeof(path), "/tmp/perf-%d.map", (int)getpid());
   int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0600);
   if (file >= 0) {
      dprintf(file, "%zx %zx %s\n", (size_t)start, size, name);
      close(file);
   }
}

struct bp_code *
bp_code_link(const char *name, const void *object, size_t size, const char **problem)
{
   struct bp_code *code = size <= MAX_SIZE ? bp_alloc(sizeof(*code) + size) : NULL;
   if (!code) {
      *problem = NO_MEMORY;
      return NULL;
   }
   *code = (struct bp_code){.object_size = size};
   memcpy(code->object, object, size);

   struct loader loader = {code};
   *problem = load(&loader);
   if (*problem) {
      bp_code_free(code);
      return NULL;
   }
   if (bp_debug(BP_DEBUG_PERF))
      tell_perf(name, code->entry, loader.entry_size);
   return code;
}

struct bp_code *
bp_code_load(const char *name, const void *object, size_t size)
{
   const char *problem;
   return bp_code_link(name, object, size, &problem);
}

struct bp_code *
bp_code_closure(void *record)
{
   const size_t page = sysconf(_SC_PAGESIZE);
   struct bp_code *code = bp_zalloc(sizeof(*code));
   if (code && map_image(code, page)) {
      code->entry = code->image;
      bp_write_closure(code->entry, record);
      if (seal_image(code, page))
         return code;
   }
   bp_code_free(code);
   return NULL;
}

const void *
bp_code_object(const struct bp_code *code, size_t *size)
{
   *size = code->object_size;
   return code->object;
}

void *
bp_code_entry(const struct bp_code *code)
{
   return code->entry;
}

void
bp_code_free(struct bp_code *code)
{
   if (code && code->image)
      munmap(code->image, code->image_size);
   free(code);
}
