/* The macros of gc.h, which is the file to include. GC_DEBUG changes none of them. */

#ifndef SUMP_BOEHM_GC_MACROS_H
#define SUMP_BOEHM_GC_MACROS_H

/* Tells this library's headers from libgc's, whose ABI has the version below. */
#define SUMP_BOEHM 1
#define GC_VERSION_MAJOR 8
#define GC_VERSION_MINOR 2
#define GC_VERSION_MICRO 2

/* Programs put the last two on their hooks. x86-64 has one calling convention. */
#define GC_API extern
#define GC_CALL
#define GC_CALLBACK

/* What registering a link or a thread returns. */
#define GC_SUCCESS 0
#define GC_DUPLICATE 1
#define GC_NO_MEMORY 2
#define GC_UNIMPLEMENTED 3
#define GC_NOT_FOUND 4

/* Call it first in main. It reads no macros: call the setters before it instead. */
#define GC_INIT() GC_init()

/* Upper-case names for the functions. */
#define GC_MALLOC GC_malloc
#define GC_MALLOC_ATOMIC GC_malloc_atomic
#define GC_MALLOC_UNCOLLECTABLE GC_malloc_uncollectable
#define GC_MALLOC_ATOMIC_UNCOLLECTABLE GC_malloc_atomic_uncollectable
#define GC_MALLOC_IGNORE_OFF_PAGE GC_malloc_ignore_off_page
#define GC_MALLOC_ATOMIC_IGNORE_OFF_PAGE GC_malloc_atomic_ignore_off_page
#define GC_MALLOC_EXPLICITLY_TYPED GC_malloc_explicitly_typed
#define GC_REALLOC GC_realloc
#define GC_FREE GC_free
#define GC_STRDUP GC_strdup
#define GC_STRNDUP GC_strndup
#define GC_REGISTER_FINALIZER GC_register_finalizer
#define GC_REGISTER_FINALIZER_IGNORE_SELF GC_register_finalizer_ignore_self
#define GC_REGISTER_FINALIZER_NO_ORDER GC_register_finalizer_no_order
#define GC_REGISTER_FINALIZER_UNREACHABLE GC_register_finalizer_unreachable
#define GC_REGISTER_DISPLACEMENT GC_register_displacement
#define GC_GENERAL_REGISTER_DISAPPEARING_LINK GC_general_register_disappearing_link
#define GC_REGISTER_LONG_LINK GC_register_long_link
#define GC_END_STUBBORN_CHANGE GC_end_stubborn_change
#define GC_PTR_STORE_AND_DIRTY GC_ptr_store_and_dirty

/* One object of a type, as a pointer to that type. */
#define SUMP_BOEHM_NEW(type, allocate) ((type*)allocate(sizeof(type)))
#define GC_NEW(type) SUMP_BOEHM_NEW(type, GC_malloc)
#define GC_NEW_ATOMIC(type) SUMP_BOEHM_NEW(type, GC_malloc_atomic)
#define GC_NEW_UNCOLLECTABLE(type) SUMP_BOEHM_NEW(type, GC_malloc_uncollectable)

/* The link of an object in GC_malloc_many's list, as an lvalue. */
#define GC_NEXT(object) (((void**)(object))[0])

/* A word that does not keep its object, and the way back. Reveal a link under the lock. */
#define GC_HIDE_POINTER(pointer) ((GC_hidden_pointer)(pointer) ^ (GC_hidden_pointer)(-1))
#define GC_REVEAL_POINTER(hidden) ((void*)((GC_hidden_pointer)(hidden) ^ (GC_hidden_pointer)(-1)))

/* Keeps an object until this point, though the compiler sees no later use of it. */
#define GC_reachable_here(pointer) __asm__ __volatile__("" ::"g"(pointer) : "memory")

/* The kinds of GC_malloc_atomic and GC_malloc, and the unit of objects' sizes. */
#define GC_I_PTRFREE 0
#define GC_I_NORMAL 1
#define GC_GRANULE_BYTES 16

/* The low two bits of a descriptor say what the rest is. */
#define GC_DS_TAG_BITS 2
#define GC_DS_TAGS 3
/* How many bytes to scan. */
#define GC_DS_LENGTH 0
/* Which words to scan, with the highest bit for the first. */
#define GC_DS_BITMAP 1
/* A mark procedure and its argument. */
#define GC_DS_PROC 2
/* The offset of the real descriptor in the object. If negative, it is in what the object's first
 * word points to, at that offset negated, less the bias. */
#define GC_DS_PER_OBJECT 3
#define GC_INDIR_PER_OBJ_BIAS 16

/* The descriptor that calls the procedure with GC_new_proc's `index`. */
#define GC_MAKE_PROC(index, argument) ((GC_word)(argument)*256 + (GC_word)(index)*4 + GC_DS_PROC)
/* The function makes its own test of the heap's bounds. */
#define GC_MARK_AND_PUSH GC_mark_and_push

/* For GC_make_descriptor: a type's words, a field's word, and the words of a type's bitmap. */
#define GC_WORDSZ 64
#define GC_WORD_LEN(type) (sizeof(type) >> 3)
#define GC_WORD_OFFSET(type, field) (offsetof(type, field) >> 3)
#define GC_BITMAP_SIZE(type) ((GC_WORD_LEN(type) + 63) >> 6)
#define GC_set_bit(bitmap, word) ((bitmap)[(word) >> 6] |= 1UL << (63 & (word)))
#define GC_get_bit(bitmap, word) (((bitmap)[(word) >> 6] & 1UL << (63 & (word))) != 0)

#endif
